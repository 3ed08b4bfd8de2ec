#include "runtime/executor/routing/input_check.hpp"

#include <algorithm>

#include "core/values/builders.hpp"

namespace deck {
namespace {

/// In a PATCH, a field that is left out stays as it is. So one that the user has emptied is null instead,
/// or else its default.
Value withBlanksCleared(Arena& arena, const JsonSchema& schema, Value form, Value converted) {
  const Value defaults = schema.withDefaults(arena, Value::emptyObject());
  ObjectBuilder cleared(arena);
  for (const Member& sent : form.members()) {
    cleared.set(sent.key, defaults.get(sent.key).orElse(Value::null()));
  }
  cleared.setAll(converted.members());
  return cleared.finish();
}

/// The body with those of the files as `source` has them, which may be missing.
Value withFilesOf(Arena& arena, Value body, Value source, std::span<const FileInput> files,
                  bool onlyUnnamed = false) {
  for (const FileInput& file : files) {
    if (!onlyUnnamed || !file.isInSchema) {
      body = withMember(arena, body, file.name, source.get(file.name));
    }
  }
  return body;
}

}  // namespace

Status applyInput(const Route& route, Context& context, RequestBody& body) {
  Arena& arena = context.arena();
  std::vector<std::string> failures;
  for (const auto& [part, schema, textSchema] : route.input) {
    const Value given = context.builtin(part);
    const bool isBody = part == Builtin::body;
    const bool isForm = isBody && body.parsed(arena).isForm;
    const auto files =
        isBody && body.form() != nullptr ? std::span(route.files) : std::span<const FileInput>();
    const Value texts = withFilesOf(arena, given, Value(), files);
    const Value converted = isForm || !isBody ? textSchema.convertText(arena, texts) : texts;
    const Value value = schema.withDefaults(arena, withFilesOf(arena, converted, given, files));
    std::ranges::move(schema.validate(withFilesOf(arena, value, Value(), files, true),
                                      builtinNames.at(static_cast<std::size_t>(part))),
                      std::back_inserter(failures));
    context.setBuiltin(
        part, isForm && route.method == "PATCH" ? withBlanksCleared(arena, textSchema, given, value) : value);
  }
  return failures.empty() ? Status() : invalidFieldsError(std::move(failures));
}

}  // namespace deck
