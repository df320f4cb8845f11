#pragma once

namespace gr::mailman {

/// What a decoder is asked for. The planner may pick a different engine for each.
enum class Result {
    decision,   ///< the most likely message
    margin,     ///< and its log-likelihood minus the runner-up's
    posterior,  ///< and its probability, given the samples
    list,       ///< the most likely messages, with their log-likelihoods
    bit_llrs,   ///< the a-posteriori log-likelihood ratio of each message bit
    gap,        ///< the decision, and the nats by which an unseen word could beat it; 0 is a proof
    code_llrs,  ///< the a-posteriori log-likelihood ratio of each bit of the codeword
    extrinsic_llrs,  ///< the same, without the sample that carries the bit
    fit,             ///< the decision, and its Match::fit()
};

}  // namespace gr::mailman
