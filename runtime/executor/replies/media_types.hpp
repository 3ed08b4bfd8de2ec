#pragma once

#include <string_view>

namespace deck {

/// The Content-Type for a file of that name, or nothing where it isn't known. The text is never freed.
std::string_view typeOfFile(std::string_view name);

/// How an `Accept` header takes to HTML.
enum class HtmlAcceptance { refuses, tolerates, names };
HtmlAcceptance acceptanceOfHtml(std::string_view accept);

}  // namespace deck
