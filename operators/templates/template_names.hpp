#pragma once

#include "operators/compiler/compiler.hpp"
#include "operators/templates/templates.hpp"

namespace deck {

/// Warns of the names in a template and its partials that the data can't have. A template may have parts for
/// only some of its uses, so one that some use has is fine, unless this one has a near miss that no tag
/// names.
void checkTemplateNames(Compiler& compiler, const Templates& templates, std::string_view name,
                        const Shape& data, Place call);

}  // namespace deck
