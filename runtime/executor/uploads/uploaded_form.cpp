#include "runtime/executor/uploads/uploaded_form.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/outcome.hpp"
#include "core/system/log.hpp"
#include "core/tasks/task.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/files/cleaning.hpp"
#include "runtime/executor/requests/target.hpp"

namespace deck {
namespace {

/// A text part may be the JSON of a file that the field has, which then stays; or blank, for none.
void addKept(Arena& arena, Value sent, ArrayBuilder& files) {
  constexpr std::size_t deepest = 2;
  for (const Value text : sent.isArray() ? sent.items() : std::span(&sent, 1)) {
    if (JsonMistake ignored; text.isTruthy()) {
      files.add(parseJson(arena, text.asString(), deepest, ignored).orElse(text));
    }
  }
}

}  // namespace

Upload* UploadedForm::find(std::string_view id) {
  const auto found = std::ranges::find(uploads, id, &Upload::id);
  return found == uploads.end() ? nullptr : &*found;
}

Result<Value> UploadedForm::toValue(Arena& arena, const Route& route) const {
  Value body = parseForm(arena, texts);
  if (body.isMissing()) {
    return validationError("a text part of the form is not valid UTF-8");
  }
  // A reload may have changed the route since they came.
  for (const Upload& upload : uploads) {
    DECK_TRY(const FileInput* input, inputFor(route, upload.field, 1));
    DECK_CHECK(input->rules.checkSize(upload.field, upload.size));
    DECK_CHECK(input->rules.checkType(upload.field, upload.type));
  }
  for (const FileInput& input : route.files) {
    ArrayBuilder files(arena);
    addKept(arena, body.get(input.name), files);
    for (const Upload& upload : uploads) {
      if (upload.field == input.name) {
        files.add(upload.toValue(arena));
      }
    }
    const Value all = files.finish();
    DECK_CHECK(inputFor(route, input.name, all.items().size()));
    if (all.isTruthy() || !body.get(input.name).isMissing()) {
      const Value one = all.isTruthy() ? all.items().front() : Value::null();
      body = withMember(arena, body, input.name, input.isMany ? all : one);
    }
  }
  return body;
}

void UploadedForm::discardStrays(const Deployment& deployment) {
  constexpr std::chrono::seconds timeAllowed(10);
  Task& task = Task::current();
  task.limitTime(timeAllowed);
  const Status status = catchAll([&]() -> Status {
    Arena arena;
    Context context(deployment.environment, arena, 0);
    for (Upload& upload : uploads) {
      DECK_CHECK(discardUnlessStored(context, upload));
    }
    return {};
  });
  task.liftTimeLimit();
  if (!status.ok()) {
    log(LogLevel::warn, "an upload is left for the sweep: " + status.error().message);
  }
}

Result<const FileInput*> inputFor(const Route& route, std::string_view name, std::size_t count) {
  const auto input = std::ranges::find(route.files, name, &FileInput::name);
  if (input == route.files.end()) {
    return fieldError(shorten(name, 100), "is a file, but this route takes none of that name");
  }
  if (count > input->most) {
    return fieldError(name, fmt::format("takes {} file{} at most", input->most, input->most == 1 ? "" : "s"));
  }
  return &*input;
}

}  // namespace deck
