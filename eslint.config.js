import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["build/"] },
  js.configs.recommended,
  { files: ["examples/**"], languageOptions: { globals: globals.browser } },
  { files: ["tests/bench/**"], languageOptions: { globals: { ...globals.node, Bun: "readonly" } } },
];
