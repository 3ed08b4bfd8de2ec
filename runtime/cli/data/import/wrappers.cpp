#include "runtime/cli/data/import/wrappers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "runtime/cli/data/import/spellings.hpp"

namespace deck {
namespace {

constexpr std::string_view wrapperWords =
    "data items results result records rows docs documents entries value values list objects content payload "
    "response";
/// What stands beside the documents in the answer of an API.
constexpr std::string_view pagingWords =
    "count total totalcount totalitems totalpages totalrows page pages perpage pagesize limit offset skip "
    "next previous prev cursor nextcursor nextpagetoken hasmore meta metadata links pagination paging errors "
    "status success ok code message version kind object";

bool isAmong(std::string_view words, std::string_view name) {
  return std::ranges::count(split(words, ' '), essenceOf(name)) > 0;
}

bool holdsRecords(Value value) {
  const auto isRecord = [](Value item) { return item.isObject() || item.isArray(); };
  return value.isArray() && (value.items().empty() || std::ranges::any_of(value.items(), isRecord));
}

struct Candidate {
  RecordPath path;
  bool hasCollectionsName = false;
  bool hasWrappersName = false;
  /// Some item has a field that the collection declares.
  bool fits = false;
};

class Survey {
 public:
  Survey(Value outer, const Collection& collection)
      : collection_(collection), isOnlyMember_(outer.members().size() == 1) {
    addCandidates(outer, {});
    for (const auto& [name, value] : outer.members()) {
      const bool isKnown = name == collection.key.text() || collection.document.member(name) != nullptr;
      hasOwnField_ = hasOwnField_ || (isKnown && !holdsRecords(value));
      hasOtherScalar_ = hasOtherScalar_ || (value.isScalar() && !isAmong(pagingWords, name));
    }
    if (!hasOwnField_ && candidates_.empty()) {
      candidates_ = std::move(loneDocuments_);
    }
  }

  Result<RecordPath> decide(bool isAlone) {
    std::erase_if(candidates_, [&](const Candidate& one) { return isMerePart(one, isAlone); });
    if (candidates_.empty()) {
      return RecordPath();
    }
    const Candidate& first = candidates_.front();
    if (!hasOwnField_ && std::ranges::count_if(candidates_, &Candidate::hasCollectionsName) == 1) {
      return std::ranges::find_if(candidates_, &Candidate::hasCollectionsName)->path;
    }
    // An order has items and a total too.
    const bool isSurelyWrapped =
        first.hasWrappersName && !hasOtherScalar_ && (first.path != RecordPath{"items"} || isOnlyMember_);
    if (!hasOwnField_ && candidates_.size() == 1 && (first.fits || isSurelyWrapped)) {
      return first.path;
    }
    constexpr std::size_t mostOffered = 5;
    std::vector<std::string> offers;
    for (const Candidate& one : std::span(candidates_).first(std::min(candidates_.size(), mostOffered))) {
      offers.push_back("--at " + join(one.path, "."));
    }
    return validationError(fmt::format(
        "it is unclear where the documents of {} are; add {}, or else --at . to take the whole object as one",
        collection_.name, join(offers, " or ")));
  }

 private:
  /// Whether the outer object is more likely a document that has the array as a field.
  bool isMerePart(const Candidate& one, bool isAlone) const {
    const bool isNamed = one.hasCollectionsName || one.hasWrappersName;
    if (!isAlone) {
      return hasOwnField_ || !isNamed || !one.fits;
    }
    if (hasOwnField_) {
      return !one.hasCollectionsName && (!isNamed || !one.fits);
    }
    return hasOtherScalar_ && !isNamed && !one.fits && collection_.document.fields.size() <= 1;
  }

  bool fits(Value object) const {
    return std::ranges::any_of(object.members(), [&](const Member& member) {
      return member.key != collection_.key.text() && collection_.document.member(member.key) != nullptr;
    });
  }

  void addCandidates(Value object, const RecordPath& above) {
    constexpr std::size_t deepest = 3;
    for (const auto& [name, value] : object.members()) {
      Candidate one{above, essenceOf(name) == essenceOf(collection_.name), isAmong(wrapperWords, name)};
      one.path.emplace_back(name);
      if ((above.empty() && collection_.document.member(name) != nullptr) ||
          (isAmong(pagingWords, name) && !one.hasCollectionsName)) {
        continue;
      }
      if (holdsRecords(value) && (value.isTruthy() || one.hasCollectionsName || one.hasWrappersName)) {
        one.fits = std::ranges::any_of(value.items(), [&](Value item) { return fits(item); });
        candidates_.push_back(std::move(one));
      } else if (value.isObject() && one.path.size() < deepest) {
        if (fits(value)) {
          loneDocuments_.push_back({one.path});
        }
        addCandidates(value, one.path);
      }
    }
  }

  const Collection& collection_;
  std::vector<Candidate> candidates_;
  /// Objects that are documents themselves, such as those of a map by key. They can only be offered.
  std::vector<Candidate> loneDocuments_;
  /// Of the outer object.
  bool isOnlyMember_;
  bool hasOwnField_ = false;
  bool hasOtherScalar_ = false;
};

}  // namespace

Result<RecordPath> findDocumentsIn(Value first, bool isAlone, const Collection& collection) {
  return Survey(first, collection).decide(isAlone);
}

}  // namespace deck
