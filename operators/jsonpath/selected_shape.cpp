#include "operators/jsonpath/selected_shape.hpp"

#include "core/values/json.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/jsonpath/tree.hpp"

namespace deck {
namespace {

using Kind = jsonpath::Selector::Kind;

class Walker {
 public:
  Walker(Compiler& compiler, const Shape& root, Place place)
      : compiler_(compiler), root_(root), place_(place) {}

  /// The shape of each node that the query selects.
  Shape follow(const jsonpath::Query& query, const Shape& current) {
    Shape node = query.isRelative ? current : root_;
    std::string name = query.isRelative ? "@" : "$";
    for (const jsonpath::Segment& segment : query.segments) {
      if (segment.descends) {
        return {.isFromRequest = node.isFromRequest};
      }
      Shape next = Shape::never();
      for (const jsonpath::Selector& selector : segment.selectors) {
        next = either(next, select(selector, node, name));
      }
      node = std::move(next);
      const jsonpath::Selector& first = segment.selectors.front();
      name += first.kind == Kind::name ? "." + std::string(first.name) : "[*]";
    }
    return node;
  }

 private:
  Shape select(const jsonpath::Selector& selector, const Shape& owner, std::string_view ownerName) {
    if (selector.kind == Kind::name) {
      return checkedMember(compiler_, owner, ownerName, selector.name, {place_, Naming::Purpose::selector});
    }
    if (selector.kind == Kind::index || selector.kind == Kind::slice) {
      return owner.item().orMissing();
    }
    Shape child = either(owner.item(), owner.anyMember());
    if (selector.filter != nullptr) {
      check(*selector.filter, child);
    }
    return child;
  }

  /// Gives the shape of a literal or of a query.
  Shape check(const jsonpath::Term& term, const Shape& current) {
    using TermKind = jsonpath::Term::Kind;
    if (term.kind == TermKind::query || term.kind == TermKind::literal) {
      return term.kind == TermKind::query ? follow(term.query, current).passedOn()
                                          : Shape::of(Node(term.literal));
    }
    std::vector<Term> operands;
    for (const jsonpath::Term* operand : term.operands) {
      const Shape shape = check(*operand, current);
      operands.push_back({shape.literals ? previewJson(operand->literal) : "what the filter selects", shape});
    }
    if (term.kind == TermKind::equal || term.kind == TermKind::notEqual) {
      compiler_.doubt({place_, operands[0].name + operands[1].name},
                      whyNeverEqual(compiler_, operands[0], operands[1]));
    }
    return {};
  }

  Compiler& compiler_;
  const Shape& root_;
  Place place_;
};

}  // namespace

Shape selectedShape(Compiler& compiler, const JsonPath& path, const Shape& root, bool wantsNodes,
                    Place place) {
  const jsonpath::Query& query = path.tree().query;
  const Shape node = Walker(compiler, root, place).follow(query, root).passedOn();
  const Shape selected =
      query.isSingular() && !wantsNodes ? node : Shape::arrayOf(node.without(Type::missing));
  return root.types.includes(Type::missing) ? selected.orMissing() : selected;
}

}  // namespace deck
