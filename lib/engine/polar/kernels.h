// Successive cancellation, with the minimum in place of each sum of likelihoods. A word's leaves
// then cost exactly what its positions do, and none costs less than 0.
#pragma once

#include "engine/polar/plan.h"

namespace gr::mailman::detail {

/// What a leaf costs with the inputs as they are, and with its last one flipped.
struct LeafCosts {
    float kept;
    float flipped;
};

/// `llrs` holds one node of each level, the 2^level values from index 2^level on. They are positive
/// for a 0. The node at level `from` must be the one above the leaf, for the same earlier inputs.
/// This fills those between.
using VisitLeaf = LeafCosts (*)(float* llrs, const uint64_t* inputs, size_t from,
                                PolarPlan::Leaf leaf);

/// For the instruction set in use. All of them round alike.
VisitLeaf leaf_kernel();

}  // namespace gr::mailman::detail
