#include "operators/expr/node_maker.hpp"

#include "core/text/scan.hpp"
#include "core/text/utf8.hpp"
#include "operators/expr/own_operators.hpp"

namespace deck::expr {
namespace {

/// Follows the escapes of the JSON string that is written at the place.
std::vector<std::size_t> offsetsInFile(Place place, std::size_t size) {
  const std::string_view file = place ? std::string_view(place.file->text()) : "";
  std::string_view rest = file.substr(std::min(place.offset, file.size()));
  if (!skipPrefix(rest, "\"")) {
    return {};
  }
  std::vector<std::size_t> offsets;
  while (offsets.size() < size && !rest.empty() && rest.front() != '"') {
    const std::size_t offset = file.size() - rest.size();
    std::string bytes;
    if (const std::optional<char32_t> escaped = takeUnicodeEscape(rest)) {
      appendCodePoint(bytes, *escaped);
    } else {
      bytes = rest.front();
      rest.remove_prefix(std::min<std::size_t>(rest.front() == '\\' ? 2 : 1, rest.size()));
    }
    offsets.insert(offsets.end(), bytes.size(), offset);
  }
  offsets.push_back(file.size() - rest.size());
  return offsets.size() == size + 1 ? offsets : std::vector<std::size_t>();
}

}  // namespace

NodeMaker::NodeMaker(Compiler& compiler, const Node& text)
    : compiler_(compiler), text_(text), offsets_(offsetsInFile(text.place(), text.text().size())) {}

Place NodeMaker::placeOf(std::size_t offset) const {
  return offsets_.empty() ? text_.place() : Place{text_.place().file, offsets_.at(offset)};
}

Node NodeMaker::like(const Tree& at, const OperatorDefinition* definition) const {
  Arena& arena = compiler_.arena();
  const auto& spelling =
      arena.make<Spelling>(Spelling{text_.text().substr(at.begin, at.end - at.begin), definition});
  return Node(Value::null(), &arena.make<Origin>(Origin{.place = placeOf(at.begin), .spelling = &spelling}));
}

Node NodeMaker::literal(const Tree& at, Value value) const {
  return Node(value, &like(at).origin());
}

Node NodeMaker::array(const Tree& at, const std::vector<Node>& items) const {
  return composeArray(compiler_.arena(), like(at), items);
}

Node NodeMaker::object(const Tree& at, const std::vector<Node>& members) const {
  return composeObject(compiler_.arena(), like(at), members);
}

Node NodeMaker::operationOf(const Tree& at, std::string_view key, const OperatorDefinition* definition,
                            const Node& argument) const {
  auto& origin = compiler_.arena().make<Origin>(argument.origin());
  origin.keyPlace = placeOf(at.mark);
  const Node member(argument.value(), &origin, key);
  return composeObject(compiler_.arena(), like(at, definition), {&member, 1});
}

Node NodeMaker::operation(const Tree& at, std::string_view name, const Node& argument) const {
  return operationOf(at, name, nullptr, argument);
}

Node NodeMaker::ownOperation(const Tree& at, std::string_view name, const Node& argument) const {
  return operationOf(at, "$", &ownOperator(name), argument);
}

Node NodeMaker::mistake(std::size_t offset, std::string message) const {
  compiler_.diagnostics().error(placeOf(offset), std::move(message));
  const Tree at{.begin = offset, .end = offset, .mark = offset};
  return ownOperation(at, "mistake", literal(at, Value::null()));
}

}  // namespace deck::expr
