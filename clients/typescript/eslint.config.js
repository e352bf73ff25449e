import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

export default [
  { ignores: ["dist"] },
  js.configs.recommended,
  ...typescript.configs.strict,
  // scripts/lint also checks the console's scripts with this file.
  { files: ["**/console/assets/**/*.js"], languageOptions: { globals: globals.browser } },
];
