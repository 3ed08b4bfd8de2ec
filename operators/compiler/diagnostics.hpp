#pragma once

#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "core/text/source.hpp"

namespace deck {

enum class Severity { error, warning, note };

std::string_view severityName(Severity severity);

struct Diagnostic {
  Severity severity = Severity::error;
  Place place;
  std::string message;
};

/// All that loading a config has to say. The same thing said twice of one place counts once.
class Diagnostics {
 public:
  void report(Severity severity, Place place, std::string message);
  void error(Place place, std::string message) { report(Severity::error, place, std::move(message)); }
  void warning(Place place, std::string message) { report(Severity::warning, place, std::move(message)); }

  /// Drops what is said of the place from now on: it would only follow from what has been said.
  void silence(Place place) { silenced_.emplace(place.file, place.offset); }

  const std::vector<Diagnostic>& all() const { return all_; }
  /// By file and position.
  std::vector<Diagnostic> inOrder() const;
  std::size_t count(Severity severity) const;
  bool hasErrors() const { return count(Severity::error) > 0; }

  /// Each as `file:line:column: error: message` above its source line, in the order of the files.
  std::string render(Severity least = Severity::note) const;

 private:
  std::vector<Diagnostic> all_;
  std::set<std::tuple<const SourceFile*, std::size_t, std::string>> seen_;
  std::set<std::pair<const SourceFile*, std::size_t>> silenced_;
};

}  // namespace deck
