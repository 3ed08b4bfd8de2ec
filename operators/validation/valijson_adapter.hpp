#pragma once

#include <cstdint>
#include <iterator>
#include <string>
#include <utility>

#include <valijson/internal/basic_adapter.hpp>
#include <valijson/internal/frozen_value.hpp>

#include "core/values/value.hpp"

namespace deck::adapter {

// Shows a Value to valijson. The names are those that its BasicAdapter asks for.

/// A value under validation, and where the stack stood when the validation began.
struct Subject {
  Value value;
  std::uintptr_t stackStart = 0;
};

class Adapter;
struct ObjectMember;

/// A position among the items or members of a subject.
template <class Element>
class Iterator {
 public:
  using iterator_category = std::bidirectional_iterator_tag;
  using value_type = Element;
  using difference_type = std::ptrdiff_t;
  using pointer = Element*;
  using reference = Element;

  Iterator(Subject container, std::size_t position) : container_(container), position_(position) {}

  Element operator*() const;
  valijson::adapters::DerefProxy<Element> operator->() const {
    return valijson::adapters::DerefProxy<Element>(**this);
  }
  bool operator==(const Iterator& other) const { return position_ == other.position_; }
  void advance(std::ptrdiff_t steps) { position_ += static_cast<std::size_t>(steps); }

  Iterator& operator++() {
    ++position_;
    return *this;
  }
  Iterator operator++(int) { return {container_, position_++}; }
  Iterator& operator--() {
    --position_;
    return *this;
  }

 private:
  Subject container_;
  std::size_t position_;
};

template <class Element>
struct Container {
  using iterator = Iterator<Element>;
  using const_iterator = iterator;

  Subject subject;

  std::size_t size() const { return subject.value.items().size() + subject.value.members().size(); }
  iterator begin() const { return {subject, 0}; }
  iterator end() const { return {subject, size()}; }

  iterator find(const std::string& key) const {
    std::size_t position = 0;
    while (position < size() && subject.value.members()[position].key != key) {
      ++position;
    }
    return {subject, position};
  }
};

using Array = Container<Adapter>;
using Object = Container<ObjectMember>;

class Holder {
 public:
  explicit Holder(Subject subject = {}) : subject_(subject), value_(subject.value) {}

  static bool hasStrictTypes() { return true; }
  /// Only valijson's own `enum` and `const` would call it.
  static valijson::adapters::FrozenValue* freeze() { return nullptr; }

  bool isArray() const { return value_.isArray(); }
  bool isBool() const { return value_.isBoolean(); }
  bool isDouble() const { return value_.type() == Type::real; }
  bool isInteger() const { return value_.isInteger(); }
  bool isNull() const { return value_.isNothing(); }
  bool isNumber() const { return value_.isNumber(); }
  bool isObject() const { return value_.isObject(); }
  bool isString() const { return value_.isString(); }

  opt::optional<Array> getArrayOptional() const {
    return isArray() ? opt::optional(Array{subject_}) : opt::nullopt;
  }
  opt::optional<Object> getObjectOptional() const {
    return isObject() ? opt::optional(Object{subject_}) : opt::nullopt;
  }
  bool getArraySize(std::size_t& out) const { return isArray() && give(out, value_.items().size()); }
  bool getObjectSize(std::size_t& out) const { return isObject() && give(out, value_.members().size()); }
  bool getBool(bool& out) const { return isBool() && give(out, value_.asBoolean()); }
  bool getDouble(double& out) const { return isDouble() && give(out, value_.asDouble()); }
  bool getInteger(std::int64_t& out) const { return isInteger() && give(out, value_.asInteger()); }
  bool getString(std::string& out) const { return isString() && give(out, std::string(value_.asString())); }

 private:
  template <class T>
  static bool give(T& out, T value) {
    out = std::move(value);
    return true;
  }

  Subject subject_;
  Value value_;
};

class Adapter : public valijson::adapters::BasicAdapter<Adapter, Array, ObjectMember, Object, Holder> {
 public:
  explicit Adapter(Subject shown = {}) : BasicAdapter(Holder(shown)), subject(shown) {}

  Subject subject;
};

struct ObjectMember {
  std::string first;
  Adapter second;
};

template <>
inline Adapter Iterator<Adapter>::operator*() const {
  return Adapter({container_.value.items()[position_], container_.stackStart});
}

template <>
inline ObjectMember Iterator<ObjectMember>::operator*() const {
  const Member& member = container_.value.members()[position_];
  return {std::string(member.key), Adapter({member.value, container_.stackStart})};
}

}  // namespace deck::adapter
