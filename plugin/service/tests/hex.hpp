// The test hosts take their octets in hexadecimal.

#ifndef WARNCAST_TESTS_HEX_HPP
#define WARNCAST_TESTS_HEX_HPP

#include <cstdint>
#include <string>
#include <vector>

using Octets = std::vector<uint8_t>;

inline Octets from_hex(const std::string &text) {
  Octets octets;
  for (size_t at = 0; at < text.size(); at += 2)
    octets.push_back(static_cast<uint8_t>(std::stoi(text.substr(at, 2), nullptr, 16)));
  return octets;
}

#endif
