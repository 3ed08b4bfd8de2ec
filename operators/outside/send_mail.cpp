#include <fmt/core.h>

#include "core/values/builders.hpp"
#include "operators/families.hpp"
#include "operators/outside/enqueueing.hpp"
#include "operators/outside/network.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr std::size_t mostRecipients = 100;
constexpr std::string_view notOneAddress =
    R"(must be one address in ASCII, such as "ada@example.com" or "Ada <ada@example.com>")";

/// A parameter that gives mailboxes.
class Recipients {
 public:
  Recipients(const Call& call, std::string_view name)
      : value_(call.expression(name)), name_(name), isList_(name == "to" && isWrittenAsList(value_)) {
    if (value_.isConstant() && call[name]) {
      Arena scratch;
      const Environment none;
      Context context(none, scratch, 0);
      if (const Result<Value> checked = (*this)(context); !checked.ok()) {
        call.error(call[name], checked.error().message);
      }
    }
  }

  /// An array of `{name, address}`.
  Result<Value> operator()(Context& context) const {
    DECK_TRY(const Value given, value_(context));
    const std::span<const Value> listed = isList_ ? given.items() : std::span(&given, 1);
    if (name_ != "to" && given.isNothing()) {
      return Value::emptyArray();
    }
    if (listed.empty() || listed.size() > mostRecipients) {
      return fieldError(name_, fmt::format("must list 1 to {} addresses", mostRecipients));
    }
    ArrayBuilder mailboxes(context.arena(), listed.size());
    for (const Value one : listed) {
      const std::optional<Mailbox> mailbox = Mailbox::from(one);
      if (!mailbox) {
        const bool isUnmarkedList = name_ == "to" && !isList_ && one.isArray();
        return fieldError(
            name_,
            fmt::format(
                "{}{}", notOneAddress,
                isUnmarkedList ? "; a list counts only where the config writes an array or a $map" : ""));
      }
      mailboxes.add(mailbox->toValue(context.arena()));
    }
    return mailboxes.finish();
  }

 private:
  /// So that a client's array can't stand in for one address.
  static bool isWrittenAsList(const Expression& value) {
    return value.gives().without(types::nothing) == types::array;
  }

  Expression value_;
  std::string_view name_;
  bool isList_;
};

std::optional<std::string_view> textOf(Value value) {
  return value.isString() ? std::optional(value.asString()) : std::nullopt;
}

Status deliver(Context& context, const MailSettings& settings, std::string_view id, Value input) {
  MailMessage message{.id = id,
                      .date = Instant(Instant::duration(input.get("date").asInteger())),
                      .from = settings.from,
                      .subject = input.get("subject").asString(),
                      .text = textOf(input.get("text")),
                      .html = textOf(input.get("html"))};
  for (const Value recipient : input.get("to").items()) {
    message.to.push_back(Mailbox::from(recipient).value());
  }
  for (const Value recipient : input.get("replyTo").items()) {
    message.replyTo = Mailbox::from(recipient);
  }
  return context.environment().network->send(message);
}

Expression buildSendMail(Call& call) {
  const MailSettings& settings = call.compiler().program().outside->mail;
  JobDefinition& job = defineBuiltInJob(call, std::string(Outside::mailJobName),
                                        [&settings](Context& context, std::string_view id, Value input) {
                                          return deliver(context, settings, id, input);
                                        });
  job.retries = settings.retries;
  job.workers = MailSettings::mostAtOnce;
  if (call.argument().isPlainObject() && !call["text"] && !call["html"]) {
    call.warning(call.argument(), R"(with no "text" and no "html", this message is empty)");
  }
  return call.make(
      {types::string},
      [&job, to = Recipients(call, "to"), replyTo = Recipients(call, "replyTo"),
       subject = call.expression("subject"), text = call.expression("text"),
       html = call.expression("html")](Context& context) -> Result<Value> {
        ObjectBuilder input(context.arena());
        for (const auto& [name, part] : {std::pair("to", &to), {"replyTo", &replyTo}}) {
          DECK_TRY(const Value mailboxes, (*part)(context));
          input.set(name, mailboxes);
        }
        for (const auto& [name, part] : {std::pair("subject", &subject), {"text", &text}, {"html", &html}}) {
          DECK_TRY(const Value content, (*part)(context));
          input.set(name, content);
        }
        input.set("date", Value::integer(context.now().time_since_epoch().count()));
        return enqueue(context, job, {input.finish()});
      });
}

}  // namespace

void addMailOperator(OperatorRegistry& registry) {
  registry.add(
      "Jobs, calls and mail",
      {
          .name = "$sendMail",
          .summary = "Adds a job that sends [mail](mail.md), and gives its id. So the message goes only if "
                     "the transaction commits.",
          .argument = object({
              required("to", expression(),
                       "One address, as `ada@example.com`, `Ada <ada@example.com>` or `{name, address}`. For "
                       "several, write an array or a `$map`."),
              required("subject", input(types::string), "Line breaks in it become spaces."),
              optional("text", input(types::string | types::nothing), "The message as plain text."),
              optional("html", input(types::string | types::nothing),
                       "The same as HTML; `$renderTemplate` escapes data for it."),
              optional("replyTo", expression(), "One address for answers."),
          }),
          .gives = types::string,
          .example =
              R"({"$sendMail": {"to": "Ada <ada@example.com>", "subject": "Ferns", "text": "They need water."}})",
          .build = buildSendMail,
          .failsWith = ErrorKind::validation,
      });
}

}  // namespace deck
