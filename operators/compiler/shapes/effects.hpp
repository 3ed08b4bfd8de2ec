#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "operators/compiler/shapes/shape.hpp"

namespace deck {

/// One status that a pipeline may end with.
struct Answer {
  void addBody(std::string_view mediaType, const Shape& body);

  /// By media type. An answer with no body has none.
  std::map<std::string, Shape, std::less<>> bodies;
  /// It may be one of Deck's own problems.
  bool isProblem = false;
  std::set<std::string_view> headers;
};

/// The ways to turn a client away for who it is.
enum class Denial : std::uint8_t { badToken, unauthorized, forbidden };

/// What evaluating some expressions may do, beside giving a value. Each operator adds its own as it is
/// compiled.
struct Effects {
  /// Stands for a status that is computed.
  static constexpr int anyStatus = 0;

  /// Adds those of something that runs `branches` deep in conditions.
  void add(const Effects& other, std::size_t branches = 0);
  void noteDenial(Denial denial, std::size_t branches);

  /// Those that nothing catches.
  std::set<ErrorKind> errors;
  std::map<int, Answer> answers;
  /// For each, the fewest conditions that it depends on.
  std::map<Denial, std::size_t> denials;
  /// The names of collections, with the first place that reads each.
  std::map<std::string_view, Place> reads;
  std::set<std::string_view> writes;
  /// Those of `writes` that a `$transaction` holds.
  std::set<std::string_view> transactedWrites;
  /// The functions that are called, also through others.
  std::set<std::string_view> calls;
  /// The paths that some `select` spells out, which may be hidden.
  std::set<std::pair<const Collection*, std::string_view>> selected;
  /// Such as `headers.if-match`, in the order of compiling and with repeats.
  std::vector<std::string> requestParts;
};

}  // namespace deck
