import * as yaml from 'yaml';
import { UnreadableFile, type Problem } from './problems.js';
import { resolvePlain, type ScalarValue } from './scalars.js';

/** Far above any real file, and low enough that an alias bomb is refused at once. */
const MAX_EXPANDED_NODES = 200_000;
const MAX_DEPTH = 50;
const STANDARD_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

/** The file with aliases and merges resolved. A node's line is that of its key, if it has one. */
export type Tree = { readonly line: number } & (
  | { readonly kind: 'scalar'; readonly value: ScalarValue; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly Tree[] }
  | { readonly kind: 'map'; readonly entries: ReadonlyMap<string, Tree> }
);

export type Path = readonly PropertyKey[];

export function parseTree(text: string): { tree: Tree; problems: Problem[] } {
  const lineCounter = new yaml.LineCounter();
  // Unlike `parseAllDocuments`, this quotes no line in an error. A line may hold a token.
  const composer = new yaml.Composer({ schema: 'failsafe', uniqueKeys: false });
  const [document, second] = composer.compose(shallowTokens(text, lineCounter));
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  if (!document) throw new UnreadableFile('The file is empty.');
  const [error] = document.errors;
  if (error) throw new UnreadableFile(`Not valid YAML: ${error.message}`, lineAt(error.pos[0]));
  if (second) {
    throw new UnreadableFile('A second YAML document starts here.', lineAt(second.range[0]));
  }
  const builder = new TreeBuilder(lineAt);
  return { tree: builder.build(document.contents, 0), problems: builder.problems };
}

/** The `yaml` package recurses without a limit, so it is stopped before it overflows the stack. */
function* shallowTokens(text: string, lines: yaml.LineCounter): Generator<yaml.CST.Token> {
  const parser = new yaml.Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new yaml.Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The document and its top node are on the stack too.
    checkDepth(parser.stack.length - 2, lines.lineStarts.length);
  }
  yield* parser.end();
}

function checkDepth(depth: number, line: number): void {
  if (depth > MAX_DEPTH) throw new UnreadableFile('This is nested too deeply.', line);
}

function heightOf(tree: Tree): number {
  if (tree.kind === 'scalar') return 0;
  const children = tree.kind === 'list' ? tree.items : [...tree.entries.values()];
  return children.reduce((most, child) => Math.max(most, 1 + heightOf(child)), 0);
}

export function childOf(tree: Tree | undefined, key: PropertyKey): Tree | undefined {
  if (tree?.kind === 'map') return tree.entries.get(String(key));
  return tree?.kind === 'list' ? tree.items[Number(key)] : undefined;
}

/** A key's value as it was written, or "" if it has none. */
export function textOf(tree: Tree, key: string): string {
  const node = childOf(tree, key);
  return node?.kind === 'scalar' && node.value !== null ? node.text.trim() : '';
}

/** The line of the deepest node on the path that the file has. */
export function lineOf(tree: Tree, [key, ...rest]: Path): number {
  const child = key === undefined ? undefined : childOf(tree, key);
  return child ? lineOf(child, rest) : tree.line;
}

/** A copy without the entry at `path`. */
export function without(tree: Tree, [key, ...rest]: Path): Tree {
  const child = key === undefined ? undefined : childOf(tree, key);
  if (tree.kind !== 'map' || !child) return tree;
  const entries = new Map(tree.entries);
  if (rest.length > 0) entries.set(String(key), without(child, rest));
  else entries.delete(String(key));
  return { ...tree, entries };
}

class TreeBuilder {
  readonly problems: Problem[] = [];
  readonly #anchors = new Map<string, { tree: Tree; size: number }>();
  #size = 0;

  constructor(private readonly lineAt: (offset: number) => number) {}

  build(node: yaml.ParsedNode | null, depth: number): Tree {
    const line = this.lineAt(node?.range[0] ?? 0);
    if (!node) return { kind: 'scalar', value: null, text: '', line };
    if (yaml.isAlias(node)) return this.#expand(node.source, line, depth);
    checkDepth(depth, line);
    if (node.tag && !STANDARD_TAG.test(node.tag)) {
      throw new UnreadableFile(`The tag ${node.tag} is not supported.`, line);
    }

    const sizeBefore = this.#size++;
    const tree = this.#convert(node, line, depth + 1);
    if (node.anchor) this.#anchors.set(node.anchor, { tree, size: this.#size - sizeBefore });
    return tree;
  }

  #expand(name: string, line: number, depth: number): Tree {
    const anchor = this.#anchors.get(name);
    if (!anchor) throw new UnreadableFile('This alias has no complete anchor above it.', line);
    this.#size += anchor.size;
    if (this.#size > MAX_EXPANDED_NODES) {
      throw new UnreadableFile(`Aliases expand to more than ${MAX_EXPANDED_NODES} values.`, line);
    }
    checkDepth(depth + heightOf(anchor.tree), line);
    return anchor.tree;
  }

  #convert(node: Exclude<yaml.ParsedNode, yaml.Alias>, line: number, depth: number): Tree {
    if (yaml.isMap(node)) return { kind: 'map', entries: this.#entries(node, depth), line };
    if (yaml.isSeq(node)) {
      return { kind: 'list', items: node.items.map((item) => this.build(item, depth)), line };
    }
    const text = node.source;
    const isText = node.tag ? node.tag.endsWith(':str') : node.type !== 'PLAIN';
    return { kind: 'scalar', value: isText ? text : resolvePlain(text), text, line };
  }

  /** Own keys win over merged ones, an earlier merge over a later, and a repeat over the first. */
  #entries(map: yaml.YAMLMap.Parsed, depth: number): Map<string, Tree> {
    const own = new Map<string, Tree>();
    let merged: Tree[] = [];
    for (const pair of map.items) {
      const key = this.build(pair.key, depth);
      const value = { ...this.build(pair.value, depth), line: key.line };
      if (key.kind !== 'scalar') throw new UnreadableFile('A key must be plain text.', key.line);
      if (key.text === '<<') {
        merged = [...(value.kind === 'list' ? value.items : [value]), ...merged];
        continue;
      }
      const earlier = own.get(key.text);
      if (earlier) {
        const message = `"${key.text}" repeats the key on line ${earlier.line}, and replaces it.`;
        this.problems.push({ severity: 'warning', line: key.line, message });
      }
      own.set(key.text, value);
    }
    return new Map([...merged.toReversed().flatMap(entriesToMerge), ...own]);
  }
}

function entriesToMerge(tree: Tree): [string, Tree][] {
  if (tree.kind !== 'map') throw new UnreadableFile('"<<" can merge only mappings.', tree.line);
  return [...tree.entries];
}
