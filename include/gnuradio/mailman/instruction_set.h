#pragma once

#include <string>
#include <vector>

namespace gr::mailman {

/// The vector instruction sets that this build and this processor share, fastest first.
std::vector<std::string> instruction_sets();

/// The one in use: the fastest, unless set_instruction_set() chose another.
std::string instruction_set();

/// Switches every decoder in the process. Decisions and margins do not depend on the choice.
void set_instruction_set(const std::string& name);

}  // namespace gr::mailman
