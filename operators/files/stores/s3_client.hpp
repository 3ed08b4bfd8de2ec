#pragma once

#include <map>
#include <string>

#include "operators/outside/curl/http_client.hpp"

namespace deck {

/// What an `s3://` URL says, with the `AWS_` variables for what it leaves out.
struct S3Place {
  /// A validation error says what is wrong.
  static Result<S3Place> parse(std::string_view url);

  /// Such as `https://s3.example`.
  std::string origin;
  /// Empty, or a slash and the bucket's name.
  std::string bucketPath;
  /// What all keys start with: nothing, or text that ends in a slash.
  std::string prefix;
  std::string region;
};

struct S3Request {
  std::string_view method;
  /// Empty for the bucket itself. It needs no encoding.
  std::string key;
  std::map<std::string, std::string> query;
  /// In lower case.
  std::map<std::string, std::string> headers;
  const FilePart* body = nullptr;
};

/// Signs requests with Signature Version 4, and sends them. Any thread may use it.
class S3Client {
 public:
  /// It reads its credentials from the environment.
  explicit S3Client(S3Place place);

  Status checkCredentials() const;
  /// A 2xx answer, or a 404 for a key. It tries again where that may help.
  Result<HttpAnswer> send(const S3Request& request);

 private:
  Result<HttpCall> signedCall(const S3Request& request) const;

  S3Place place_;
  std::string accessKey_;
  std::string secretKey_;
  std::string sessionToken_;
  Service service_;
  HttpClient client_{service_};
};

/// Removes all up to the end of the first element of that name, and gives what is inside it, as it is
/// written.
std::optional<std::string_view> takeElement(std::string_view& xml, std::string_view name);

}  // namespace deck
