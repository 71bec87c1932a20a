import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { root } from '../support/paths';

// An `import` would have Jest scan all 9 MB of the compiler for the names of its exports.
const ts = createRequire(import.meta.url)('typescript');

/** The text of each source file under some folders, by its path from the project's root. */
export function sourcesUnder(...folders) {
  const files = folders.flatMap((folder) =>
    readdirSync(path.join(root, folder), { recursive: true }).map((file) => `${folder}/${file}`),
  );
  return Object.fromEntries(
    files
      .filter((file) => /\.(c?ts|tsx|js)$/.test(file))
      .map((file) => [file, readFileSync(path.join(root, file), 'utf8')]),
  );
}

/** The files among `sources` that one of them imports, be it only for types. */
function importsOf(file, sources) {
  return ts
    .preProcessFile(sources[file])
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => path.join(path.dirname(file), fileName))
    .flatMap((stem) => [stem, `${stem}.ts`, `${stem}.tsx`, `${stem}/index.ts`].filter((name) => name in sources));
}

/** Each largest group of files that all reach one another by their imports. */
export function importCircles(sources) {
  const files = Object.keys(sources).sort();
  const imports = new Map(files.map((file) => [file, importsOf(file, sources)]));
  const reached = new Map(files.map((file) => [file, new Set(imports.get(file))]));
  for (const found of reached.values()) {
    // A Set's iterator also visits what is added on the way.
    for (const file of found) for (const next of imports.get(file)) found.add(next);
  }
  return files.flatMap((file) => {
    const circle = files.filter((other) => reached.get(file).has(other) && reached.get(other).has(file));
    return circle[0] === file ? [circle] : [];
  });
}

/** The names that a statement gives to the world. Passing on another file's export gives no new one. */
function namesExportedBy(statement) {
  if (ts.isExportDeclaration(statement)) {
    const named = statement.exportClause?.elements ?? [];
    return named.filter((item) => !statement.moduleSpecifier || item.propertyName).map(({ name }) => name.text);
  }
  if (!statement.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)) return [];
  const boundBy = ({ name }) => name?.elements?.flatMap(boundBy) ?? (name ? [name.text] : []);
  return (statement.declarationList?.declarations ?? [statement]).flatMap(boundBy);
}

/** Each name that several files define and export, with those files. */
export function namesExportedTwice(sources) {
  const filesByName = new Map();
  for (const [file, text] of Object.entries(sources)) {
    const { statements } = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
    for (const name of new Set(statements.flatMap(namesExportedBy))) {
      filesByName.set(name, [...(filesByName.get(name) ?? []), file]);
    }
  }
  return Object.fromEntries([...filesByName].filter(([, files]) => files.length > 1));
}
