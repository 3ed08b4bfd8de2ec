#pragma once

#include "runtime/config/config.hpp"

namespace deck {

Syntax filesSyntax();
/// `maxBytes` and `accept`, which fields and routes share.
std::vector<Key> fileRuleKeys();
Syntax fileInputsSyntax();

/// Of a field, or of an entry of `input.files`.
FileRules readFileRules(const Node& node, Diagnostics& diagnostics);
/// Makes it a file, whose value has the four members.
void makeFileField(Field& field, const Node& node, Diagnostics& diagnostics);
std::vector<FileInput> readFileInputs(const Node& input, Compiler& compiler);

/// Call it once the database's URL is known.
void readFileSettings(const Node& files, Config& config);
/// Call it once all is compiled.
void checkFileSettings(Config& config);

}  // namespace deck
