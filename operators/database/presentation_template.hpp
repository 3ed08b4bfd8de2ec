#pragma once

#include <vector>

#include "operators/compiler/compiler.hpp"
#include "providers/reads/reading.hpp"

namespace deck {

/// A `select` and an `include`.
class PresentationTemplate {
 public:
  PresentationTemplate(Compiler& compiler, const Collection& collection, const Node& select,
                       const Node& include = {});

  Result<Presentation> bind(Context& context) const;
  /// Of each document that comes out.
  const Shape& shape() const { return *shape_; }

 private:
  struct Included;

  Shape compileSelect(Compiler& compiler, const Node& select, const Node& include);
  void compileInclude(Compiler& compiler, const Node& name, const Node& options);
  Result<const Selection*> bindSelection(Context& context) const;

  const Collection* collection_;
  const Shape* shape_ = nullptr;
  /// The paths that are written out; null where there is no `select`.
  const Selection* written_ = nullptr;
  /// Each gives further paths: one, or an array of them.
  std::vector<Expression> computed_;
  bool isWhollyComputed_ = false;
  std::vector<const Included*> included_;
};

}  // namespace deck
