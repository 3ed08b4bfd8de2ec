// Usage: node validate.js SCHEMA FILE... Prints the files that don't fit the schema.
import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { parse } from "jsonc-parser";

const [schema, ...files] = process.argv.slice(2);
const read = (file) => parse(readFileSync(file, "utf8"));
const fits = new Ajv({ strict: true, strictRequired: false }).compile(read(schema));
for (const file of files.filter((one) => !fits(read(one)))) console.log(file);
