#pragma once

#include "code/linear.h"

namespace gr::mailman::detail {

/// For each syndrome, the lightest error patterns that have it. A syndrome is a base-q number.
class CosetTable {
public:
    struct Weights {
        uint8_t leader;
        uint8_t runner_up;
    };

    explicit CosetTable(const Linear& code);

    /// Whether a table of this size gets the quicker, binary way to build it.
    static bool builds_in_runs(size_t q, size_t cosets);

    size_t size() const { return weights_.size(); }
    Weights weights(uint32_t syndrome) const { return weights_[syndrome]; }

    /// The syndrome of an error of `value` at `position`.
    uint32_t syndrome(size_t position, uint8_t value) const {
        return multiples_[position * field_.q() + value];
    }

    /// Calls visit(position, value) for each error in a syndrome's leader.
    template <class Visit>
    void for_each_error(uint32_t rest, const Visit& visit) const {
        while (rest != 0) {
            const Error error = last_errors_[rest];
            visit(error.position, error.value);
            rest = field_.add_packed(rest, syndrome(error.position, field_.negate(error.value)));
        }
    }

    /// Each syndrome's probability, when a symbol takes any one wrong value `odds` times as often
    /// as the right one.
    std::vector<double> probabilities(double odds) const;

private:
    struct Error {
        uint16_t position;
        uint8_t value;
    };

    template <class Visit>
    void for_each_line(size_t position, const Visit& visit) const;
    void admit_errors_at(size_t position);
    void admit_flips_at(size_t position);

    const Field& field_;
    size_t n_;
    std::vector<uint32_t> multiples_;
    std::vector<Weights> weights_;
    std::vector<Error> last_errors_;
};

}  // namespace gr::mailman::detail
