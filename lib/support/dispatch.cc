#include "support/dispatch.h"

#include <gnuradio/mailman/instruction_set.h>

#include "support/error.h"

namespace gr::mailman {
namespace {

std::vector<int64_t> usable_targets() {
    std::vector<int64_t> targets;
    // NOLINTNEXTLINE(misc-redundant-expression): the two are the same in a build with one target
    for (int64_t left = HWY_SUPPORTED_TARGETS & HWY_TARGETS; left != 0; left &= left - 1) {
        targets.push_back(left & -left);
    }
    return targets;
}

std::string name_of(int64_t target) {
    const std::string name = target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
    return name.substr(0, name.find('_'));  // newer Highways call ours NEON_WITHOUT_AES
}

struct Choice {
    Choice() { take(usable_targets().front()); }
    void take(int64_t wanted) {
        target = wanted;
        index.Update(wanted);
    }
    std::atomic<int64_t> target{0};
    hwy::ChosenTarget index;
};

Choice& choice() {
    static Choice instance;
    return instance;
}

}  // namespace

hwy::ChosenTarget& detail::chosen_target() { return choice().index; }

std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const int64_t target : usable_targets()) names.push_back(name_of(target));
    return names;
}

std::string instruction_set() { return name_of(choice().target); }

void set_instruction_set(const std::string& name) {
    std::string known;
    for (const int64_t target : usable_targets()) {
        if (name_of(target) == name) return choice().take(target);
        known += (known.empty() ? "" : ", ") + name_of(target);
    }
    detail::refuse("name='", name, "': this machine's instruction sets are ", known);
}

}  // namespace gr::mailman
