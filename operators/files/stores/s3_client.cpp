#include "operators/files/stores/s3_client.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "core/text/regex.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "operators/security/bytes.hpp"
#include "operators/security/digests.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

constexpr int mostAttempts = 3;

/// The first of them that is set, or nothing.
std::string variable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name); value != nullptr && *value != '\0') {
      return value;
    }
  }
  return {};
}

Result<std::string> rawHmac(std::string_view text, std::string_view key) {
  DECK_TRY(const std::string digest, hmacSha256Of(text, key));
  return decodeBytes(digest, "base64").value_or("");
}

/// Such as 20250117T120000Z.
std::string compactTime() {
  std::string time = formatInstant(currentInstant());
  std::erase_if(time, [](char one) { return isOneOf(one, "-:"); });
  return time.substr(0, time.find('.')) + 'Z';
}

Error failureOf(const HttpAnswer& answer) {
  std::string_view body = answer.body;
  const std::string_view code = takeElement(body, "Code").value_or("");
  const auto error = answer.status >= 500 ? unavailableError : databaseError;
  return error(fmt::format("the file store answered {} {}", answer.status, shorten(repairUtf8(code), 60)));
}

}  // namespace

Result<S3Place> S3Place::parse(std::string_view url) {
  static const Regex bucketAndPrefix = *Regex::compile(R"([a-zA-Z0-9][\w.-]*(/[\w-][\w.-]*)*/?)");
  static const Regex plainOrigin = *Regex::compile(R"(https?://[\w.:\[\]-]+)");
  skipPrefix(url, "s3://");
  std::string_view path = takeUntil(url, '?');
  if (!bucketAndPrefix.matchesAll(path)) {
    return validationError(
        "files.url must be like s3://BUCKET or s3://BUCKET/PREFIX; the keys go into AWS_ACCESS_KEY_ID and "
        "AWS_SECRET_ACCESS_KEY");
  }
  const std::string_view bucket = takeUntil(path, '/');
  S3Place place{.origin = variable({"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"}),
                .prefix = fmt::format("{}{}", path, path.empty() || path.ends_with('/') ? "" : "/"),
                .region = variable({"AWS_REGION", "AWS_DEFAULT_REGION"})};
  while (!url.empty()) {
    std::string_view parameter = takeUntil(url, '&');
    const std::string_view name = takeUntil(parameter, '=');
    if (name != "endpoint" && name != "region") {
      return validationError("an s3:// URL takes only the parameters endpoint and region");
    }
    (name == "region" ? place.region : place.origin) = percentDecode(parameter);
  }
  place.region = place.region.empty() ? "us-east-1" : place.region;
  // Amazon's certificate covers no bucket with a dot in its name.
  const bool isInHost = place.origin.empty() && bucket.find('.') == std::string_view::npos;
  if (place.origin.empty()) {
    place.origin = fmt::format("https://{}s3.{}.amazonaws.com", isInHost ? fmt::format("{}.", bucket) : "",
                               place.region);
  }
  place.origin.resize(place.origin.find_last_not_of('/') + 1);
  place.bucketPath = isInHost ? "" : fmt::format("/{}", bucket);
  if (!plainOrigin.matchesAll(place.origin)) {
    return validationError("the endpoint of an s3:// URL must be like https://s3.example, with no path");
  }
  return place;
}

S3Client::S3Client(S3Place place)
    : place_(std::move(place)),
      accessKey_(variable({"AWS_ACCESS_KEY_ID"})),
      secretKey_(variable({"AWS_SECRET_ACCESS_KEY"})),
      sessionToken_(variable({"AWS_SESSION_TOKEN"})),
      service_{.name = "s3", .timeout = 24h, .longestSilence = 20s, .caFile = variable({"AWS_CA_BUNDLE"})} {}

Status S3Client::checkCredentials() const {
  return accessKey_.empty() || secretKey_.empty()
             ? databaseError("an s3:// store needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
             : Status();
}

Result<HttpCall> S3Client::signedCall(const S3Request& request) const {
  const std::string time = compactTime();
  const std::string payload = "UNSIGNED-PAYLOAD";
  std::map<std::string, std::string> headers = request.headers;
  headers["host"] = place_.origin.substr(place_.origin.find("//") + 2);
  headers["x-amz-content-sha256"] = payload;
  headers["x-amz-date"] = time;
  if (!sessionToken_.empty()) {
    headers["x-amz-security-token"] = sessionToken_;
  }
  std::vector<std::string> parameters;
  parameters.reserve(request.query.size());
  for (const auto& [name, value] : request.query) {
    parameters.push_back(fmt::format("{}={}", name, percentEncode(value)));
  }
  const std::string path = fmt::format("{}/{}", place_.bucketPath, request.key);
  const std::string query = join(parameters, "&");
  HttpCall call{.service = service_,
                .method = request.method,
                .url = fmt::format("{}{}{}{}", place_.origin, path, query.empty() ? "" : "?", query),
                .file = request.body};
  std::string headerLines;
  for (const auto& [name, value] : headers) {
    headerLines += fmt::format("{}:{}\n", name, value);
    call.headers.push_back({name, value});
  }

  const std::string headerNames = join(keysOf(headers), ";");
  const std::string scope =
      fmt::format("{}/{}/s3/aws4_request", time.substr(0, time.find('T')), place_.region);
  DECK_TRY(const std::string digest, sha256Of(fmt::format("{}\n{}\n{}\n{}\n{}\n{}", request.method, path,
                                                          query, headerLines, headerNames, payload)));
  std::string key = "AWS4" + secretKey_;
  for (const std::string_view part : split(scope, '/')) {
    DECK_TRY(key, rawHmac(part, key));
  }
  DECK_TRY(const std::string signature,
           rawHmac(fmt::format("AWS4-HMAC-SHA256\n{}\n{}\n{}", time, scope, digest), key));
  call.headers.push_back(
      {"Authorization", fmt::format("AWS4-HMAC-SHA256 Credential={}/{}, SignedHeaders={}, Signature={}",
                                    accessKey_, scope, headerNames, encodeBytes(signature, "hex"))});
  return call;
}

Result<HttpAnswer> S3Client::send(const S3Request& request) {
  for (int attempt = 1;; ++attempt) {
    DECK_TRY(const HttpCall call, signedCall(request));
    Result<HttpAnswer> answer = client_.call(call);
    if (answer.ok() && (answer->status / 100 == 2 ||
                        (answer->status == 404 && !request.key.empty() && request.body == nullptr))) {
      return answer;
    }
    Error error = answer.ok() ? failureOf(*answer)
                              : unavailableError("the file store has failed: " + answer.error().message);
    if (error.status != 503 || attempt == mostAttempts) {
      return error;
    }
    Task::current().sleep(attempt * 100ms);
  }
}

std::optional<std::string_view> takeElement(std::string_view& xml, std::string_view name) {
  const std::size_t tag = xml.find(fmt::format("<{}>", name));
  const std::size_t end = xml.find(fmt::format("</{}>", name), tag);
  if (end == std::string_view::npos) {
    return std::nullopt;
  }
  const std::size_t start = tag + name.size() + 2;
  return std::exchange(xml, xml.substr(end)).substr(start, end - start);
}

}  // namespace deck
