#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "operators/compiler/compiler.hpp"
#include "operators/jsonpath/jsonpath.hpp"

namespace deck {

/// A part that isn't written is missing.
struct TestRequest {
  /// The client whose cookies it has.
  Expression as;
  Expression method;
  Expression path;
  Expression query;
  Expression headers;
  Expression body;
  Expression files;
};

struct TestStep {
  enum class Kind : std::uint8_t { request, together, clock, events };

  /// What has to be true of one part of the answer, such as `status` or `bodyContains`.
  struct Expectation {
    std::string_view part;
    Expression value;
    Place place;
    /// For one member of `bodyAt`, whose key is then the `part`.
    std::optional<JsonPath> selection;
  };

  Kind kind = Kind::request;
  Place place;
  std::string_view name;
  std::vector<TestRequest> requests;
  Expression clock;
  /// The name of the step that opened the stream.
  std::string_view stream;
  std::vector<Expectation> expectations;
  /// Where later steps find the answer.
  std::optional<std::size_t> slot;
};

struct ConfigTest {
  std::string_view name;
  /// Those of the set-up come first.
  std::vector<TestStep> steps;
  std::size_t slots = 0;
  /// For each service, its canned answer or a list of them; or absent.
  Node services;
};

/// What a step has set off, each a list: the calls to services, the mail, and the attempts at jobs.
inline constexpr std::array<std::string_view, 3> sideEffectNames = {"calls", "mail", "jobs"};
/// Whether the config can have any.
bool hasSideEffects(const Program& program);

inline bool isRelativeClockStep(std::string_view text) {
  return text.starts_with('+') || text.starts_with('-');
}

/// The time that a `clock` step leads to.
Result<Instant> readClockStep(std::string_view text, Instant now);

ConfigTest compileTest(Compiler& top, const Node& setup, const Node& test);

}  // namespace deck
