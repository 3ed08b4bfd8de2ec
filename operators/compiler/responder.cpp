#include "operators/compiler/responder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "core/http_status.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/branches.hpp"
#include "operators/compiler/cookies.hpp"
#include "operators/compiler/shapes/request.hpp"

namespace deck {
namespace {

constexpr std::string_view badStatus = "a status must be from 200 to 599";

bool isStatus(Value status) {
  return status.isNothing() || (status.asInteger() >= 200 && status.asInteger() <= 599);
}

void checkWrittenHeaders(const Node& headers, Diagnostics& diagnostics) {
  for (const Node& header : headers.isPlainObject() ? headers.members() : std::vector<Node>()) {
    std::string_view problem = headerNameProblem(header.key());
    if (problem.empty() && !header.value().isArray() && !header.operation()) {
      problem = headerValueProblem(header.value());
    }
    if (!problem.empty()) {
      diagnostics.error(header.keyPlace(), fmt::format("the header {} {}", inQuotes(header.key()), problem));
    }
  }
}

/// `body` is null where none is written.
void describeAnswer(int status, const Shape& headers, const Shape* body, Answer& answer) {
  std::string mediaType = "application/json";
  for (const auto& [name, value] :
       headers.object ? std::span(headers.object->members) : std::span<const NamedShape>()) {
    if (!equalsIgnoringAsciiCase(name, "content-type")) {
      answer.headers.insert(name);
      continue;
    }
    std::string_view written = value.single().isString() ? value.single().asString() : "*/*";
    mediaType = asciiLower(trimAscii(takeUntil(written, ';')));
  }
  if (body != nullptr && body->types != TypeSet() && (status == Effects::anyStatus || allowsBody(status))) {
    answer.addBody(mediaType, *body);
  }
}

/// Refuses a part of the request that can't be a header's value. Any other is left to whoever sends it.
Status checkEchoedHeaders(Context& context, const Expression& written, Value headers) {
  for (const auto& [name, given] : headers.members()) {
    for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
      if (const std::string_view problem = headerValueProblem(value); !problem.empty()) {
        const std::optional<std::string> part = findInRequest(context, written.shape().at(name), given);
        return part ? fieldError(*part, problem) : Status();
      }
    }
  }
  return {};
}

Responder compileParts(Compiler& compiler, const Node& written) {
  const Node node =
      conform(compiler.arena(), written, responseSyntax(), "a response", compiler.diagnostics());
  const auto part = [&](std::string_view name) {
    return compiler.expression(node[name], responseSyntax().key(name)->syntax, inQuotes(name));
  };
  const Expression status = part("status");
  const Expression headers = part("headers");
  const std::optional<CookieSetter> cookies =
      node["cookies"] ? std::optional(CookieSetter(compiler, node["cookies"])) : std::nullopt;
  const Expression body = part("body");
  if (!isStatus(status.constant())) {
    compiler.diagnostics().error(node["status"].place(), std::string(badStatus));
  }
  checkWrittenHeaders(node["headers"], compiler.diagnostics());

  const Shape bodyShape = body.shape();
  noteAnswer(compiler, status.shape(), 200, [&](int code, Answer& answer) {
    describeAnswer(code, headers.shape(), node["body"] ? &bodyShape : nullptr, answer);
    if (cookies) {
      answer.headers.insert("Set-Cookie");
    }
  });
  const bool echoes = headers.shape().isFromRequest;
  const Value emptyBody = node["body"] ? Value::null() : Value();
  return [=, place = written.place()](Context& context) -> Result<Response> {
    Response response;
    DECK_TRY(const Value code, status(context));
    if (!isStatus(code)) {
      return Error{.message = std::string(badStatus), .place = place};
    }
    response.status = code.isNothing() ? 200 : static_cast<int>(code.asInteger());
    response.place = place;
    DECK_TRY(response.headers, headers(context));
    DECK_CHECK(echoes ? checkEchoedHeaders(context, headers, response.headers) : Status());
    if (cookies) {
      DECK_TRY(response.headers, cookies->addTo(context, response.headers));
    }
    DECK_TRY(response.body, body(context));
    response.body = response.body.orElse(emptyBody);
    return response;
  };
}

Responder compileChoice(Compiler& compiler, const Node& argument) {
  const Branches branches = compileBranches(compiler, argument);
  std::vector<Responder> responders;
  branches.forEach(compiler, [&](const Node& branch, const Compiler::Branch& /*entered*/) {
    responders.push_back(branch ? compileResponse(compiler, branch) : Responder());
  });
  if (!branches.nodes.back()) {
    compiler.diagnostics().warning(argument.keyPlace(),
                                   "where no branch is taken there is no response, which is a 500");
  }
  return [choose = branches.choose, responders,
          place = argument.keyPlace()](Context& context) -> Result<Response> {
    DECK_TRY(const std::size_t taken, choose(context));
    if (!responders[taken]) {
      return Error{.message = "no branch gives a response", .place = place};
    }
    return responders[taken](context);
  };
}

bool hasPartsOfResponse(const Node& node) {
  const auto isPart = [](const Member& member) { return responseSyntax().key(member.key) != nullptr; };
  return node.isPlainObject() && node["status"].integer() &&
         std::ranges::all_of(node.value().members(), isPart);
}

/// Sorts the values that an expression's branches end in. A `$return` is neither kind.
void sortEndings(const Node& node, std::vector<Node>& responses, std::vector<Node>& plain) {
  if (!node || node.operation().key() == "$return") {
    return;
  }
  if (const std::vector<Node> branches = branchNodes(node); !branches.empty()) {
    std::ranges::for_each(branches, [&](const Node& branch) { sortEndings(branch, responses, plain); });
    return;
  }
  (isResponseLiteral(node) ? responses : plain).push_back(node);
}

}  // namespace

const Syntax& responseSyntax() {
  using namespace syntax;
  static const Syntax response = object({
      optional("status", expression(types::integer | types::nothing), "From 200 to 599; 200 by default."),
      optional("headers", expression(types::object | types::nothing),
               "A value may be an array, to repeat the header. A missing one is left out."),
      optional("cookies", expression(types::object | types::nothing),
               "By name, each `{value, maxAge?, path?, domain?, httpOnly?, sameSite?, secure?}`, or null to "
               "clear it."),
      optional("body", expression(),
               "Sent as JSON, unless it is a string and `headers` names another Content-Type."),
  });
  return response;
}

bool isResponseLiteral(const Node& node) {
  // Release 1 sends any other object with "cookies" as data.
  return hasPartsOfResponse(node) && (!node["cookies"] || areSpeltAsCookies(node["cookies"]));
}

void noteAnswer(Compiler& compiler, const Shape& status, int usual,
                FunctionRef<void(int, Answer&)> describe) {
  std::set<int> codes;
  for (const Value code : status.values ? std::span(*status.values) : std::span<const Value>()) {
    codes.insert(code.isInteger() && isStatus(code) ? static_cast<int>(code.asInteger())
                                                    : Effects::anyStatus);
  }
  if (!status.values && status.properTypes() != TypeSet()) {
    codes.insert(Effects::anyStatus);
  } else if (status.types.overlaps(types::nothing)) {
    codes.insert(usual);
  }
  for (const int code : codes) {
    describe(code, compiler.effects().answers[code]);
    // Pages send whoever isn't signed in to a form.
    if (code == 401 || code == 403 || ((code == 302 || code == 303) && compiler.isInBranch())) {
      compiler.noteDenial(code == 401 ? Denial::unauthorized : Denial::forbidden);
    }
  }
}

Responder compileResponse(Compiler& compiler, const Node& node) {
  const Node argument = node.operation();
  if (!argument) {
    return compileParts(compiler, node);
  }
  if (argument.key() == "$return") {
    return compileResponse(compiler, argument);
  }
  if (argument.key() == "$if" || argument.key() == "$switch") {
    return compileChoice(compiler, argument);
  }
  compiler.diagnostics().error(
      argument.keyPlace(),
      fmt::format("{} is no response; to send its value, write {{\"body\": {{\"{}\": ...}}}}",
                  inQuotes(argument.key()), argument.key()));
  return {};
}

bool isSpeltAsResponse(const Node& value, Diagnostics& diagnostics) {
  std::vector<Node> responses;
  std::vector<Node> plain;
  sortEndings(value, responses, plain);
  for (const Node& ending : plain) {
    if (hasPartsOfResponse(ending)) {
      diagnostics.warning(ending.place(),
                          R"(this is sent as the body, and sets no cookie; make it the route's "response")");
    }
  }
  if (!responses.empty() && !plain.empty()) {
    diagnostics.error(
        plain.front().place(),
        R"(this branch is a plain value, but another is a response; write it as {"status": 200, "body": ...})");
  }
  return !responses.empty() && plain.empty();
}

std::string_view headerNameProblem(std::string_view name) {
  const auto isTokenCharacter = [](char character) {
    return std::isalnum(static_cast<unsigned char>(character)) != 0 ||
           std::string_view("!#$%&'*+-.^_`|~").find(character) != std::string_view::npos;
  };
  if (name.empty() || !std::ranges::all_of(name, isTokenCharacter)) {
    return "has a name that HTTP doesn't allow";
  }
  for (const std::string_view framing : {"content-length", "transfer-encoding", "connection"}) {
    if (equalsIgnoringAsciiCase(name, framing)) {
      return "is the server's to set";
    }
  }
  return {};
}

std::string_view headerValueProblem(Value value) {
  if (value.isArray() || value.isObject()) {
    return "must be a string, a number or an array of those";
  }
  const auto isControl = [](char byte) { return static_cast<unsigned char>(byte) < 0x20 || byte == 0x7F; };
  return value.isString() && std::ranges::any_of(value.asString(), isControl) ? "holds a control character"
                                                                              : "";
}

}  // namespace deck
