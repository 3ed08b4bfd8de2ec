#include "runtime/config/describe/grammars.hpp"

#include <algorithm>

#include "operators/compiler/branches.hpp"
#include "operators/compiler/cookies.hpp"
#include "operators/compiler/responder.hpp"
#include "operators/compiler/steps.hpp"

namespace deck {
namespace {

using namespace syntax;
using Grammar = Syntax::Grammar;

/// An expression that is an operator.
Syntax operation() {
  return expression(TypeSet());
}

Syntax withOtherKeys(Syntax syntax, Syntax each) {
  syntax.each = std::make_shared<const Syntax>(std::move(each));
  return syntax;
}

/// An `$if` or a `$switch` whose branches are of that grammar.
Syntax withBranches(Syntax choice, Grammar grammar) {
  for (Key& key : choice.keys) {
    if (key.name == "cases") {
      key.syntax = listOf(withBranches(*key.syntax.each, grammar));
    } else if (key.name == "then" || key.name == "else" || key.name == "default") {
      key.syntax = written(grammar);
    }
  }
  return choice;
}

const Syntax& operandSyntax() {
  static const Syntax self = reference("operand", operandSyntax);
  static const Syntax wrapped = object({
      optional("$optional", self, "Drops the condition where this is missing or null."),
      optional("$nullable", self, "Lets a computed null stand for null, instead of matching nothing."),
  });
  static const Syntax operand =
      orVariant(orElse(withOtherKeys(wrapped, self), types::array), expression(types::scalar));
  return operand;
}

const Syntax& conditionsSyntax() {
  static const Syntax operand = reference("operand", operandSyntax);
  static const Syntax self = reference("conditions", conditionsSyntax);
  static const Syntax filter = written(Grammar::filter);
  static const Syntax conditions =
      orVariant(object({
                    optional("$eq", operand, "Equals it as a whole. Null also matches missing."),
                    optional("$ne", operand, "The opposite of `$eq`."),
                    optional("$gt", operand, "Is greater; both are numbers, or both strings."),
                    optional("$gte", operand, "Is greater or equal."),
                    optional("$lt", operand, "Is less."),
                    optional("$lte", operand, "Is less or equal."),
                    optional("$in", operand, "Equals one of them."),
                    optional("$nin", operand, "Equals none of them."),
                    optional("$exists", operand, "Is present, even as null."),
                    optional("$regex", operand, "Is a string in which the RE2 pattern is found."),
                    optional("$like", operand, "Fits the pattern of `%` and `_`, in any case."),
                    optional("$containsText", operand, "Is a string that holds the text, in any case."),
                    optional("$contains", operand, "Is an array that holds the value."),
                    optional("$containsAny", operand, "Is an array that holds one of them."),
                    optional("$all", operand, "Is an array that holds all of them."),
                    optional("$size", operand, "Is an array of so many items."),
                    optional("$near", operand, "Is a place within `{lat, lng, maxDistance}`, in metres."),
                    optional("$tags", operand, "Has every tag of `all`, one of `any`, and none of `none`."),
                    optional("$not", self, "The opposite of the conditions inside."),
                    optional("$elemMatch", orVariant(filter, self), "Is an array with an item that fits."),
                    optional("$some", filter, "Is a relation, and some related document fits."),
                    optional("$none", filter, "Is a relation, and no related document fits."),
                }),
                operand);
  return conditions;
}

Syntax filterSyntax() {
  const Syntax filter = written(Grammar::filter);
  const Syntax gate = object({
      required("from", expression(), "Gives the filter."),
      optional("allow", listOf(text()), "The only fields that it may name."),
  });
  const Syntax clauses = object({
      optional("$and", listOf(filter), "All of them match."),
      optional("$or", listOf(filter), "One of them matches."),
      optional("$not", filter, "It doesn't match."),
      optional("$if", withBranches(ifSyntax(), Grammar::filter), "One of two filters."),
      optional("$dynamic", orVariant(gate, reference("operand", operandSyntax)),
               "A filter that comes from data."),
  });
  return orElse(withOtherKeys(clauses, reference("conditions", conditionsSyntax)), types::null);
}

Syntax ruleSyntax() {
  const Syntax rule = written(Grammar::rule);
  Syntax clauses = filterSyntax();
  for (Key& key : clauses.keys) {
    if (key.name == "$if") {
      key.syntax = withBranches(ifSyntax(), Grammar::rule);
    } else if (key.name != "$dynamic") {
      key.syntax = key.name == "$not" ? rule : listOf(rule);
    }
  }
  clauses.types = types::object | types::boolean;
  return orVariant(clauses, operation());
}

Syntax updateSyntax() {
  const Syntax change = object({
      optional("$inc", expression(types::number), "Adds to the number, starting from 0."),
      optional("$push", expression(), "Appends an item."),
      optional("$addToSet", expression(), "Appends an item, unless it is there."),
      optional("$pull", expression(), "Removes every item that equals it."),
      optional("$replaceItem",
               object({required("from", expression(), "The item."),
                       required("to", expression(), "What takes its place.")}),
               "Replaces an item in place, leaving no duplicate."),
  });
  const Syntax clauses = object({
      optional("$set", expression(types::object), "Fields to set to plain values."),
      optional("$unset", expression(types::array), "The paths to remove."),
      optional("$rename", mapOf(text()), "The new path of each field to move."),
  });
  return orVariant(withOtherKeys(clauses, orVariant(change, expression())), operation());
}

Syntax wholeResponseSyntax() {
  Syntax parts = responseSyntax();
  // Beside any other expression, an editor is told the attributes of a cookie.
  Syntax& cookies = std::ranges::find(parts.keys, "cookies", &Key::name)->syntax;
  cookies = orVariant(mapOf(orVariant(*cookiesSyntax().each, operation())), operation());
  return orVariant(parts,
                   object({
                       optional("$return", written(Grammar::response), "That response."),
                       optional("$if", withBranches(ifSyntax(), Grammar::response), "One of two responses."),
                       optional("$switch", withBranches(switchSyntax(), Grammar::response),
                                "The response whose value fits."),
                   }));
}

}  // namespace

const Syntax& grammarSyntax(Grammar grammar) {
  static const std::map<Grammar, Syntax> syntaxes = {
      {Grammar::steps, listOf(orVariant(stepSyntax(), operation()))},
      {Grammar::response, wholeResponseSyntax()},
      {Grammar::filter, filterSyntax()},
      {Grammar::rule, ruleSyntax()},
      {Grammar::update, updateSyntax()},
  };
  return syntaxes.at(grammar);
}

}  // namespace deck
