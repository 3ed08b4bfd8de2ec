#pragma once

#include <set>
#include <string>

#include "runtime/executor/deploying/deployment.hpp"

namespace deck {

inline constexpr std::string_view hiddenMark = "(hidden)";

/// Keeps secrets out of what the console shows. A pipeline may move a hidden value anywhere, so it goes by
/// the values that it has been shown as well as by the names of fields.
class Redactor {
 public:
  /// It starts out knowing the token secret and what came from the environment.
  explicit Redactor(const Deployment& deployment);

  /// Learns the hidden values of a document.
  void learn(const Field& declared, Value document);
  void learnWhole(Value value);

  /// The value with a mark for each secret. It shares all else with the original.
  Value apply(Arena& arena, Value value) const;

 private:
  void learnConfig(const Node& node);
  void learnNames(const Field& field);

  bool isSecret(Value scalar) const;

  std::set<std::string, std::less<>> names_;
  /// Secret wherever they occur in a text, in any case. Their own is folded.
  std::set<std::string, std::less<>> texts_;
  /// The JSON of short texts and of numbers, which are secret only as a whole.
  std::set<std::string> scalars_;
};

/// A part of the config as it is written, with `$env` in place of its values.
Value asWritten(Arena& arena, const Node& node);

}  // namespace deck
