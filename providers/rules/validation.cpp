#include "providers/rules/validation.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/time/time.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

/// What a value of the type is called where `value` is none; otherwise nothing.
std::string_view typeWanted(FieldType type, Value value) {
  switch (type) {
    case FieldType::string:
      return value.isString() ? "" : "a string";
    case FieldType::number:
      return value.isNumber() ? "" : "a number";
    case FieldType::integer:
      return value.isInteger() ? "" : "an integer";
    case FieldType::boolean:
      return value.isBoolean() ? "" : "a boolean";
    case FieldType::datetime:
      return value.isString() && parseInstant(value.asString()) ? "" : "a date such as 2025-01-17T12:00:00Z";
    case FieldType::array:
      return value.isArray() ? "" : "an array";
    case FieldType::object:
      return value.isObject() ? "" : "an object";
    case FieldType::json:
      break;
  }
  return "";
}

class Checker {
 public:
  explicit Checker(std::string_view name) : path_(name) {}

  void check(const Field& field, Value value) {
    if (const std::string_view wanted = typeWanted(field.type, value); !wanted.empty()) {
      report(fmt::format("must be {}", field.file ? "a file" : wanted));
      return;
    }
    if (field.allowedValues.isArray() && !holds(field.allowedValues, value)) {
      reportRule(field, "must be one of " + toJson(field.allowedValues));
    }
    if (compareLike(value, field.minimum) < 0) {
      reportRule(field, "must be at least " + toJson(field.minimum));
    }
    if (compareLike(value, field.maximum) > 0) {
      reportRule(field, "must be at most " + toJson(field.maximum));
    }
    if (value.isString()) {
      checkText(field, value.asString());
    } else if (value.isArray()) {
      checkItems(field, value.items());
    } else if (value.isObject()) {
      checkMembers(field, value);
    }
  }

  void refuseUndeclared(const Field& field, Value object) {
    for (const Member& member : object.members()) {
      if (field.member(member.key) == nullptr) {
        inside(shorten(member.key, 100), [&] { report("is not a declared field"); });
      }
    }
  }

  std::vector<std::string> takeLines() { return std::move(lines_); }

 private:
  static constexpr std::size_t mostLines = 1000;

  void checkText(const Field& field, std::string_view text) {
    if (field.minLength || field.maxLength) {
      checkSize(countCodePoints(text), field.minLength, field.maxLength, "character");
    }
    if (field.pattern && !field.pattern->isFoundIn(text)) {
      reportRule(field, "must match " + field.patternText);
    }
    if (field.formatCheck != nullptr && !field.formatCheck(text)) {
      report("must be a valid " + field.formatName);
    }
  }

  void checkItems(const Field& field, std::span<const Value> items) {
    checkSize(items.size(), field.minItems, field.maxItems, "item");
    for (std::size_t i = 0; field.items && i < items.size() && lines_.size() < mostLines; ++i) {
      inside(std::to_string(i), [&] { check(*field.items, items[i]); });
    }
  }

  void checkMembers(const Field& field, Value object) {
    for (const Field& declared : field.fields) {
      if (const Value member = object.get(declared.name); !member.isNothing()) {
        inside(declared.name, [&] { check(declared, member); });
      } else if (declared.required) {
        inside(declared.name, [&] { report("is required"); });
      }
    }
  }

  void checkSize(std::size_t size, std::optional<std::size_t> least, std::optional<std::size_t> most,
                 std::string_view unit) {
    if (least && size < *least) {
      report(fmt::format("must have at least {} {}{}", *least, unit, *least == 1 ? "" : "s"));
    }
    if (most && size > *most) {
      report(fmt::format("must have at most {} {}{}", *most, unit, *most == 1 ? "" : "s"));
    }
  }

  template <class Work>
  void inside(std::string_view step, const Work& work) {
    const std::size_t outer = path_.size();
    path_ += outer == 0 ? "" : ".";
    path_ += step;
    work();
    path_.resize(outer);
  }

  void reportRule(const Field& field, std::string_view problem) {
    report(field.hasSecretRule ? secretRuleFailure : problem);
  }

  void report(std::string_view problem) {
    if (lines_.size() < mostLines) {
      lines_.push_back(fmt::format("{}: {}", path_, problem));
    }
  }

  std::string path_;
  std::vector<std::string> lines_;
};

}  // namespace

std::vector<std::string> findViolations(const Field& field, Value value, std::string_view name,
                                        bool additionalFields) {
  Checker checker(name);
  checker.check(field, value);
  if (!additionalFields) {
    checker.refuseUndeclared(field, value);
  }
  return checker.takeLines();
}

bool isOfType(FieldType type, Value value) {
  return typeWanted(type, value).empty();
}

}  // namespace deck
