#include <fmt/core.h>

#include "core/text/text.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/files/file_order.hpp"
#include "operators/security/duration.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::string_view notAFile =
    "must be read from a file field; its likeness in a body or in another field is no file";

/// The parameters that both operators have.
class OrderTemplate {
 public:
  static std::vector<Key> keys() {
    return {
        required("file", expression(), "The value of a file field, as a read or a write has given it."),
        optional("size", input(types::string | types::nothing),
                 "The name of one of the field's `sizes`, for a thumbnail."),
        optional("download", expression(), "Where it is true, a browser saves the file and doesn't show it."),
    };
  }

  explicit OrderTemplate(Call& call)
      : file_(call.expression("file")),
        size_(call.expression("size")),
        download_(call.expression("download")) {
    const Shape file = file_.shape();
    if (file.origins || !file_.constant().isNothing()) {
      call.warning(call["file"], fmt::format("this {}", notAFile));
    }
    call.effects().errors.insert(ErrorKind::validation);
  }

  /// Nothing for a file that is missing or null.
  Result<std::optional<FileOrder>> operator()(Context& context) const {
    DECK_TRY(const Value file, file_(context));
    DECK_TRY(const Value size, size_(context));
    DECK_TRY(const Value download, download_(context));
    if (file.isNothing()) {
      return std::optional<FileOrder>();
    }
    const FileRules* const rules = rulesOfFile(file);
    const Node parts(file);
    if (rules == nullptr || !isFileId(parts["id"].text())) {
      return fieldError("file", notAFile);
    }
    FileOrder order{.id = std::string(parts["id"].text()),
                    .name = std::string(parts["name"].text()),
                    .type = std::string(parts["type"].text()),
                    .isDownload = download.isTruthy()};
    if (size.isTruthy()) {
      const auto box = rules->sizes.find(size.asString());
      if (box == rules->sizes.end()) {
        return validationError(unknownName("size", size.asString(), keysOf(rules->sizes)));
      }
      order.box = box->second;
    }
    return std::optional(std::move(order));
  }

 private:
  Expression file_;
  Expression size_;
  Expression download_;
};

Expression buildSendFile(Call& call) {
  std::map<int, Answer>& answers = call.effects().answers;
  for (const int status : {200, 206}) {
    answers[status].addBody("*/*", {.types = types::string, .format = "binary"});
  }
  answers.try_emplace(304);
  answers[404].isProblem = true;
  return call.make(Shape::never(), [ordered = OrderTemplate(call)](Context& context) -> Result<Value> {
    DECK_TRY(std::optional<FileOrder> order, ordered(context));
    return order ? context.returning({.file = std::make_shared<FileOrder>(std::move(*order))})
                 : context.returningProblem(404, "there is no such file");
  });
}

Expression buildFileUrl(Call& call) {
  call.compiler().program().needsSecret = true;
  const OrderTemplate ordered(call);
  const DurationParameter lifetime(call, "expiresIn");
  return call.make({types::string | types::null}, [ordered, lifetime](Context& context) -> Result<Value> {
    constexpr std::chrono::seconds longest = std::chrono::years(100);
    DECK_TRY(const std::optional<FileOrder> order, ordered(context));
    DECK_TRY(const auto length, lifetime(context));
    if (!order) {
      return Value::null();
    }
    const Instant expiry = context.now() + std::min(length.value_or(longest), longest);
    const Node request(context.builtin(Builtin::request));
    return Value::string(context.arena(),
                         fmt::format("{}{}?token={}", request["prefix"].text(), fileLinkPath,
                                     sealOrder(*order, expiry, context.environment().secret)));
  });
}

}  // namespace

void addFileOperators(OperatorRegistry& registry) {
  registry.add(
      "Files",
      {
          .name = "$sendFile",
          .summary = "Ends the pipeline, and answers with a [file](files.md#serving); with 404 where that is "
                     "missing or null.",
          .argument = object(OrderTemplate::keys()),
          .shorthand = "file",
          .example =
              R"({"$sendFile": {"file": {"$get": {"path": "photo", "from": {"$dbFindOne": {"collection": "notes", "filter": {"id": "a"}}}}}}})",
          .build = buildSendFile,
      });
  std::vector<Key> keys = OrderTemplate::keys();
  keys.insert(keys.begin() + 1, required("expiresIn", expression(types::string | types::integer),
                                         R"(How long it works, such as `"15m"`, or seconds.)"));
  registry.add(
      "Files",
      {
          .name = "$fileUrl",
          .summary = "A signed path and query that gives the file to whoever has it; null where the file is "
                     "missing or null.",
          .argument = object(std::move(keys)),
          .gives = types::string | types::null,
          .example =
              R"({"$fileUrl": {"file": {"$get": {"path": "photo", "from": {"$dbFindOne": {"collection": "notes", "filter": {"id": "a"}}}}}, "expiresIn": "1h"}})",
          .build = buildFileUrl,
      });
}

}  // namespace deck
