import { AlreadyReported, SourceError } from '../source/problems.js';
import { bindCondition } from './binding/bind-expression.js';
import type { Context } from './binding/scope.js';
import { type Bound, isConstant, TRUE } from './bound.js';
import { evaluableOperands } from './evaluate.js';
import { checkSize } from './inspect.js';
import { LANGUAGE_LIMITS } from './limits.js';
import { parseExpression } from './syntax/parse-expression.js';
import { parseWhole } from './syntax/parse-query.js';
import { TokenStream } from './syntax/token-stream.js';
import type { Token } from './text/lexer.js';

/** Text with its `#If`s. Those that don't depend on the session are already decided. */
export type Section = readonly (Token | Choice)[];

export interface Choice {
  readonly kind: 'choice';
  /** The last one's condition is TRUE. */
  readonly branches: readonly Branch[];
}

export interface Branch {
  readonly id: number;
  readonly condition: Bound;
  readonly body: Section;
}

const isEvaluable = (node: Bound): boolean => evaluableOperands(node)?.every(isEvaluable) ?? false;

class BranchReader {
  private position = 0;
  private nextId = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly end: Token,
    private readonly context: Context,
  ) {}

  /** Reads up to a directive that is not the start of an `#If`. Dead text is passed over, unbound. */
  section(depth: number, isLive: boolean): Section {
    const section: (Token | Choice)[] = [];
    for (let token = this.peek(); token.kind !== 'end'; token = this.peek()) {
      if (token.kind === 'directive' && token.text !== 'IF') break;
      if (token.kind === 'directive') for (const item of this.choice(depth + 1, isLive)) section.push(item);
      else {
        this.position++;
        if (isLive) section.push(token);
      }
    }
    return section;
  }

  peek(): Token {
    return this.tokens[this.position] ?? this.end;
  }

  private accept(directive: string): boolean {
    const found = this.peek().kind === 'directive' && this.peek().text === directive;
    if (found) this.position++;
    return found;
  }

  private choice(depth: number, isLive: boolean): Section {
    const opening = this.peek();
    if (depth > LANGUAGE_LIMITS.ifDepth)
      throw new SourceError(`"#If" nests past the limit of ${LANGUAGE_LIMITS.ifDepth} levels.`, opening.place);
    const branches: Branch[] = [];
    let isOpen = isLive;
    const add = (condition: Bound | undefined, readBody: (isLive: boolean) => Section) => {
      const isPossible =
        isOpen && condition !== undefined && (condition.kind !== 'constant' || condition.value === true);
      const body = readBody(isPossible);
      if (isPossible) branches.push({ id: this.nextId++, condition, body });
      if (isPossible && isConstant(condition, true)) isOpen = false;
    };
    const body = (isPossible: boolean) => this.section(depth, isPossible);
    this.position++;
    do add(this.condition(isOpen), body);
    while (this.accept('ELSEIF'));
    add(TRUE, this.accept('ELSE') ? body : () => []);
    if (!this.accept('ENDIF')) {
      const found = this.peek();
      throw found.kind === 'end'
        ? new SourceError(`This "${opening.written}" has no "#EndIf".`, opening.place)
        : new SourceError(`Expected "#EndIf", but found "${found.written}".`, found.place);
    }
    return branches.length > 1 ? [{ kind: 'choice', branches }] : (branches[0]?.body ?? []);
  }

  private condition(isLive: boolean): Bound | undefined {
    const start = this.position;
    const opening = this.tokens[start - 1] ?? this.end;
    while (this.peek().kind !== 'directive' && this.peek().kind !== 'end') this.position++;
    const tokens = this.tokens.slice(start, this.position);
    const closing = this.peek();
    if (!this.accept('THEN')) throw new SourceError(`This "${opening.written}" has no "#Then".`, opening.place);
    if (!isLive) return undefined;
    if (tokens.length === 0) throw new SourceError(`This "${opening.written}" has no condition.`, closing.place);

    const { problems } = this.context;
    const { failures } = problems;
    const condition = bindCondition(
      parseWhole(new TokenStream(tokens, closing.asEnd()), parseExpression),
      this.context,
    );
    if (problems.failures > failures) throw new AlreadyReported();
    checkSize(condition, opening.place);
    if (isEvaluable(condition)) return condition;
    throw new SourceError(
      '"#If" takes parameters, constants, comparisons, AND, OR, NOT, IN, StrContains, "+" on text and VALUE.',
      opening.place,
    );
  }
}

export function readBranches(tokens: readonly Token[], end: Token, context: Context): Section {
  const reader = new BranchReader(tokens, end, context);
  const section = reader.section(0, true);
  const stray = reader.peek();
  if (stray.kind !== 'end') throw new SourceError(`This "${stray.written}" has no "#If" before it.`, stray.place);
  return section;
}

const choiceLists = new WeakMap<Section, Choice[]>();

/** Remembered, because this runs on every request and a section may hold many thousands of tokens. */
function choicesIn(section: Section): Choice[] {
  const choices = choiceLists.get(section) ?? section.filter((item) => item.kind === 'choice');
  choiceLists.set(section, choices);
  return choices;
}

/** The branches that `pick` takes, in the order of the text. */
export function takeBranches(section: Section, pick: (choice: Choice) => Branch): Branch[] {
  return choicesIn(section).flatMap((choice) => {
    const branch = pick(choice);
    return [branch, ...takeBranches(branch.body, pick)];
  });
}

export const keyOfBranches = (taken: readonly Branch[]) => taken.map((branch) => branch.id).join();

export function tokensOf(section: Section, taken: ReadonlySet<Branch>): Token[] {
  return section.flatMap((item) =>
    item.kind === 'choice' ? tokensOf(item.branches.find((branch) => taken.has(branch))?.body ?? [], taken) : item,
  );
}
