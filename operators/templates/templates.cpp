#include "operators/templates/templates.hpp"

#include <ranges>

#include <kainjow/mustache.hpp>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/variable_path.hpp"

namespace deck {
namespace {

namespace mustache = kainjow::mustache;
using Part = Templates::Part;
using Kind = Part::Kind;

constexpr std::size_t deepestNesting = 600;

Templates::Parts partsOf(const mustache::component<std::string>& parent, const SourceFile& file) {
  static const std::map<mustache::tag_type, Kind> kinds = {
      {mustache::tag_type::variable, Kind::escaped},
      {mustache::tag_type::unescaped_variable, Kind::raw},
      {mustache::tag_type::section_begin, Kind::section},
      {mustache::tag_type::section_begin_inverted, Kind::invertedSection},
      {mustache::tag_type::partial, Kind::partial},
  };
  Templates::Parts parts;
  for (const auto& child : parent.children) {
    if (child.is_text()) {
      parts.push_back({child.is_newline() ? Kind::lineBreak : Kind::text, child.text});
    } else if (const auto kind = kinds.find(child.tag.type); kind != kinds.end()) {
      parts.push_back({kind->second, child.tag.name, partsOf(child, file), {&file, child.position}});
    } else {
      // Like an empty section, a comment takes its line with it.
      parts.push_back({Kind::section});
    }
  }
  return parts;
}

void collectPartials(const Templates::Parts& parts, std::vector<std::string_view>& names) {
  for (const Part& part : parts) {
    if (part.kind == Kind::partial) {
      names.push_back(part.text);
    }
    collectPartials(part.inside, names);
  }
}

/// The library's own renderer copies the data, parses a partial at each use and looks partials up in the
/// data, where a client could plant one. This one reads values as they are.
class Renderer {
 public:
  Renderer(const std::map<std::string, Templates::Parts, std::less<>>& templates, Value data)
      : templates_(templates), stack_{data} {}

  Status render(const Templates::Parts& parts, std::size_t depth = 0) {
    if (depth > deepestNesting) {
      return executionError("the templates nest too deep; does a partial include itself?");
    }
    checkpoint();
    for (const Part& part : parts) {
      DECK_CHECK(renderPart(part, depth + 1));
      meter_.count(out_.size());
    }
    return {};
  }

  std::string_view finish() {
    endLine("");
    return out_;
  }

 private:
  Status renderPart(const Part& part, std::size_t depth) {
    switch (part.kind) {
      case Kind::text:
        out_ += part.text;
        return {};
      case Kind::lineBreak:
        endLine(part.text);
        return {};
      case Kind::partial:
        lineHasTag_ = true;
        return render(templates_.find(part.text)->second, depth);
      case Kind::section:
      case Kind::invertedSection:
        return renderSection(part, depth);
      default:
        write(lookUp(part.text), part.kind == Kind::escaped);
        return {};
    }
  }

  Status renderSection(const Part& section, std::size_t depth) {
    const Value value = lookUp(section.text);
    lineHasTag_ = true;
    if (value.isTruthy() != (section.kind == Kind::section)) {
      return {};
    }
    const Value once = value.isTruthy() && !value.isBoolean() ? value : stack_.back();
    for (const Value item : value.isArray() && value.isTruthy() ? value.items() : std::span(&once, 1)) {
      stack_.push_back(item);
      DECK_CHECK(render(section.inside, depth));
      stack_.pop_back();
      lineHasTag_ = true;
    }
    return {};
  }

  Value lookUp(std::string_view name) const {
    if (name == ".") {
      return stack_.back();
    }
    const Path path(name);
    for (const Value scope : std::views::reverse(stack_)) {
      if (!path.steps().front().in(scope).isMissing()) {
        return readPath(scope, path.steps());
      }
    }
    return {};
  }

  void write(Value value, bool escapes) {
    lineHasValue_ = true;
    if (value.isNothing()) {
      return;
    }
    const std::string json = value.isString() ? "" : toJson(value);
    for (std::string_view rest = value.isString() ? value.asString() : json; !rest.empty();) {
      const std::string piece(rest.substr(0, TextMeter::pieceBytes));
      rest.remove_prefix(piece.size());
      out_ += escapes ? mustache::html_escape(piece) : piece;
      meter_.count(out_.size());
    }
  }

  /// A line that holds only tags and white space is left out.
  void endLine(std::string_view lineBreak) {
    if (lineHasTag_ && !lineHasValue_ && trimAscii(std::string_view(out_).substr(lineStart_)).empty()) {
      out_.resize(lineStart_);
    } else {
      out_ += lineBreak;
    }
    lineStart_ = out_.size();
    lineHasTag_ = lineHasValue_ = false;
  }

  const std::map<std::string, Templates::Parts, std::less<>>& templates_;

  std::vector<Value> stack_;
  std::string out_;
  TextMeter meter_;
  std::size_t lineStart_ = 0;
  bool lineHasTag_ = false;
  bool lineHasValue_ = false;
};

}  // namespace

const Templates::Parts* Templates::find(std::string_view name) const {
  const auto found = templates_.find(name);
  return found == templates_.end() ? nullptr : &found->second;
}

Status Templates::add(std::string_view name, const SourceFile& file) {
  mustache::context<std::string> noData;
  mustache::context_internal<std::string> state(noData);
  mustache::component<std::string> root;
  std::string problem;
  const mustache::parser<std::string> parsed(file.text(), state, root, problem);
  templates_[std::string(name)] = problem.empty() ? partsOf(root, file) : Parts();
  return problem.empty() ? Status() : validationError(std::move(problem));
}

std::vector<std::string_view> Templates::names() const {
  return keysOf(templates_);
}

std::vector<std::string_view> Templates::partialsOf(std::string_view name) const {
  std::vector<std::string_view> partials;
  collectPartials(templates_.find(name)->second, partials);
  return partials;
}

Result<Value> Templates::render(Arena& arena, std::string_view name, Value data) const {
  Renderer renderer(templates_, data);
  DECK_CHECK(renderer.render(templates_.find(name)->second));
  return Value::string(arena, renderer.finish());
}

}  // namespace deck
