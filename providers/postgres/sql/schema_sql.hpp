#pragma once

#include <array>

namespace deck::postgres {

/// Deck's own tables and functions. names.hpp explains sort forms.
inline constexpr std::array schemaStatements = {

    "CREATE TABLE deck_format (version integer NOT NULL, channel text NOT NULL)",

    R"(CREATE TABLE deck_notes (name text COLLATE "C" PRIMARY KEY, text text NOT NULL))",

    R"(CREATE TABLE deck_collections (
         name text COLLATE "C" PRIMARY KEY,
         indexes text NOT NULL DEFAULT '', stamp text NOT NULL DEFAULT ''))",

    R"(CREATE FUNCTION deck_number_form(value jsonb) RETURNS text IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
       DECLARE
         digits text := trim_scale(value::numeric)::text;
         ordered text := lpad(length(split_part(digits, '.', 1))::text, 3, '0') || digits;
       BEGIN
         RETURN CASE WHEN left(digits, 1) = '-' THEN 'b' || translate(ordered, '0123456789', '9876543210') || '~'
                     ELSE 'c' || ordered END;
       END $$)",

    R"(CREATE FUNCTION deck_form(value jsonb) RETURNS text IMMUTABLE PARALLEL SAFE
       RETURN CASE jsonb_typeof(value)
         WHEN 'string' THEN 'd' || (value #>> '{}')
         WHEN 'number' THEN deck_number_form(value)
         WHEN 'boolean' THEN CASE WHEN value::boolean THEN 'h' ELSE 'g' END
         WHEN 'object' THEN 'e'
         WHEN 'array' THEN 'f'
         ELSE 'a' END)",

    // The starts of the sort forms of a scalar, or of the scalars in an array.
    R"(CREATE FUNCTION deck_links(value jsonb, size integer) RETURNS text[] STABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
       BEGIN
         IF jsonb_typeof(value) IN ('string', 'number', 'boolean') THEN
           RETURN ARRAY[left(deck_form(value), size)];
         ELSIF jsonb_typeof(value) = 'array' THEN
           RETURN ARRAY(SELECT left(deck_form(item), size) FROM jsonb_array_elements(value) AS item
                        WHERE jsonb_typeof(item) IN ('string', 'number', 'boolean'));
         END IF;
         RETURN '{}';
       END $$)",

    // Near enough for a box to find it by. What is no number, or is far off the globe, is nowhere.
    R"(CREATE FUNCTION deck_degrees(written text) RETURNS float8 IMMUTABLE PARALLEL SAFE
       RETURN CASE
         WHEN length(written) > 1000 THEN NULL
         WHEN written COLLATE "C" !~ '^\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?0*[0-9]{1,3})?\s*$' THEN NULL
         WHEN abs(written::numeric) < 181 THEN round(written::numeric, 9)::float8 END)",

    R"(CREATE FUNCTION deck_place(value jsonb) RETURNS point IMMUTABLE PARALLEL SAFE
       RETURN point(deck_degrees(value ->> 'lng'), deck_degrees(value ->> 'lat')))",
};

/// For the trigger of each collection; see Table::stamp.
inline constexpr const char* refusingFunction =
    R"(CREATE FUNCTION deck_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
      RAISE 'only a Deck that knows the present indexes of % may write to it', TG_TABLE_NAME USING ERRCODE = 'DK001';
    END $$)";

}  // namespace deck::postgres
