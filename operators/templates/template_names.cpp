#include "operators/templates/template_names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "operators/compiler/checks/names.hpp"

namespace deck {
namespace {

using Kind = Templates::Part::Kind;

/// What the tags at one point of a template see.
struct View {
  /// The members of the data and of the sections around them, of which the innermost win.
  Shape names;
  /// What `{{.}}` is.
  Shape innermost;

  View entering(const Shape& value) const { return {mergedShape(names, value), value}; }
};

bool names(const Templates::Parts& parts, std::string_view name) {
  return std::ranges::any_of(parts, [&](const Templates::Part& part) {
    std::string_view path = part.text;
    return (part.place && takeUntil(path, '.') == name) || names(part.inside, name);
  });
}

class NameChecker {
 public:
  NameChecker(Compiler& compiler, const Templates& templates) : compiler_(compiler), templates_(templates) {}

  void checkTemplate(std::string_view name, const View& view) {
    const Templates::Parts* parts = templates_.find(name);
    if (parts != nullptr && std::ranges::count(open_, name) == 0 && partialsLeft_ > 0) {
      --partialsLeft_;
      open_.push_back(name);
      check(*parts, view);
      open_.pop_back();
    }
  }

 private:
  void check(const Templates::Parts& parts, const View& view) {
    for (const Templates::Part& part : parts) {
      if (part.kind == Kind::partial) {
        checkTemplate(part.text, view);
      } else if (part.place) {
        checkTag(part, view);
      }
    }
  }

  void checkTag(const Templates::Part& tag, const View& view) {
    const Shape value = lookUp(tag, view);
    if (tag.kind != Kind::section) {
      check(tag.inside, view);
    } else if (value.truth() != false) {
      const Shape entered = either(value.without(types::nothing | types::array), value.item());
      if (entered.types != TypeSet()) {
        check(tag.inside, entered.types == types::boolean ? view : view.entering(entered));
      }
    }
  }

  bool isNamedBySomeTag(std::string_view name) const {
    return std::ranges::any_of(templates_.names(),
                               [&](std::string_view one) { return names(*templates_.find(one), name); });
  }

  Shape lookUp(const Templates::Part& tag, const View& view) {
    if (tag.text == ".") {
      return view.innermost;
    }
    const Path path(tag.text);
    const Path::Step& first = path.steps().front();
    // A partial may have sections that no page uses.
    const bool isOptional = open_.size() > 1 && tag.kind != Kind::escaped && tag.kind != Kind::raw;
    Naming naming{tag.place, isOptional ? Naming::Purpose::optionalValue : Naming::Purpose::value};
    const std::string_view slip = view.names.object ? nearMiss(first.key, view.names.object->names()) : "";
    if (!slip.empty() && view.names.object->find(first.key) == nullptr && !isNamedBySomeTag(slip)) {
      naming.tolerance = Concern::Tolerance::never;
    }
    const Shape found = first.index
                            ? Shape()
                            : checkedMember(compiler_, view.names, "the template's data", first.key, naming);
    return checkedPath(compiler_, found, first.key, path.steps().subspan(1), {tag.place});
  }

  Compiler& compiler_;
  const Templates& templates_;
  std::vector<std::string_view> open_;
  std::size_t partialsLeft_ = 200;
};

}  // namespace

void checkTemplateNames(Compiler& compiler, const Templates& templates, std::string_view name,
                        const Shape& data, Place call) {
  Situation& situation = compiler.situation();
  const SituationScope scope(situation);
  situation.role = situation.role == Situation::Role::shared ? situation.role : Situation::Role::inUse;
  situation.isConditional = true;
  situation.use = compiler.arena().copy(fmt::format(" (as rendered at {})", call.describe()));
  NameChecker(compiler, templates).checkTemplate(name, View{Shape::closedObject({})}.entering(data));
}

}  // namespace deck
