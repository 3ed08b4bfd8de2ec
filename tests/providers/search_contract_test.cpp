#include <fmt/core.h>

#include "tests/support/first_release_provider.hpp"

namespace deck::testing {
namespace {

constexpr std::string_view texts = R"json({
  "database": {"seed": {"texts": [
    {"id": "a", "text": "東京の国立西洋美術館へ行く"}, {"id": "b", "text": "新しいiPhoneを買った"}, {"id": "c", "text": "美術の館"},
    {"id": "d", "text": "ฉันชอบกินข้าวผัดมาก"}, {"id": "e", "text": "The town's library"}]}},
  "routes": [
    {"method": "POST", "path": "/plain", "response": {"body": {"$dbSearch": {
      "collection": "texts", "fields": ["text"], "select": ["id"], "text": {"$get": "body"}}}}},
    {"method": "POST", "path": "/english", "response": {"body": {"$dbSearch": {
      "collection": "texts", "fields": ["text"], "select": ["id"], "text": {"$get": "body"}, "language": "english"}}}}]})json";

void checkFinds(std::string_view path, std::string_view text, std::string_view letters) {
  onEveryProvider(texts, [&](App& app) {
    INFO(std::string(text));
    CHECK(app.ask(fmt::format("POST {}", path), fmt::format("\"{}\"", text)) == compact(ids(letters)));
  });
}

}  // namespace

TEST_CASE("contract: search finds a word inside text without spaces") {
  checkFinds("/plain", "美術館", "a");
  checkFinds("/plain", "国立西洋美術館", "a");
  checkFinds("/plain", "ข้าวผัด", "d");
}

TEST_CASE("contract: search finds a Latin word between kana") {
  checkFinds("/plain", "iphone", "b");
}

TEST_CASE("contract: search finds other forms of a word only with a language") {
  checkFinds("/english", "libraries", "e");
  checkFinds("/plain", "libraries", "");
}

}  // namespace deck::testing
