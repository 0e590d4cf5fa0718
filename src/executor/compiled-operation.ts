import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLObjectType,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import type { QueryInfo } from './collect-fields.js';
import { compileSelection, type Selection, type Step } from './steps.js';

/** An operation under one outcome of its `@skip` and `@include`. It holds no other value of a request. */
export interface Variant {
  /** Each variant has its own, so that resolvers can keep what they work out from the selection under it. */
  readonly fragments: Record<string, FragmentDefinitionNode>;
  root?: Selection;
}

/** For a document that a plugin has built, and that has no text. */
const ASSUMED_LENGTH = 10_000;
const VARIANTS = 16;

function conditionsIn(document: DocumentNode): string[] {
  const names = new Set<string>();
  visit(document, {
    Directive({ name, arguments: args = [] }) {
      if (name.value !== 'skip' && name.value !== 'include') return;
      for (const { value } of args) if (value.kind === Kind.VARIABLE) names.add(value.name.value);
    },
  });
  return [...names];
}

const compiled = new WeakMap<GraphQLSchema, WeakMap<DocumentNode, Map<OperationDefinitionNode, CompiledOperation>>>();

/** What can be worked out of an operation before its request. It lives as long as its document. */
export class CompiledOperation {
  private readonly conditions: readonly string[];
  private readonly variants = new Map<string, Variant>();
  private size = 0;

  private constructor(
    private readonly document: DocumentNode,
    readonly definition: OperationDefinitionNode,
  ) {
    this.conditions = conditionsIn(document);
  }

  static of(schema: GraphQLSchema, document: DocumentNode, definition: OperationDefinitionNode): CompiledOperation {
    const known = compiled.get(schema)?.get(document)?.get(definition);
    if (known) return known;
    const operation = new CompiledOperation(document, definition);
    const documents = compiled.get(schema) ?? new WeakMap();
    documents.set(document, (documents.get(document) ?? new Map()).set(definition, operation));
    compiled.set(schema, documents);
    return operation;
  }

  variantFor(variables: Readonly<Record<string, unknown>>): Variant {
    // Another operation's condition may be a variable of any type in this one.
    const outcome = this.conditions.map((name) => (typeof variables[name] === 'boolean' ? variables[name] : '')).join();
    const known = this.variants.get(outcome);
    if (known) return known;
    const variant: Variant = { fragments: Object.create(null) };
    for (const node of this.document.definitions)
      if (node.kind === Kind.FRAGMENT_DEFINITION) variant.fragments[node.name.value] = node;
    this.variants.set(outcome, variant);
    this.grow(this.document.definitions.length);
    return variant;
  }

  rootOf(variant: Variant, type: GraphQLObjectType, info: QueryInfo): Selection {
    variant.root ??= this.counted(compileSelection(type, [this.definition], info));
    return variant.root;
  }

  beneath(step: Step, type: GraphQLObjectType, info: QueryInfo): Selection {
    const known = step.beneath?.get(type);
    if (known) return known;
    const selection = this.counted(compileSelection(type, step.nodes, info));
    step.beneath = (step.beneath ?? new Map()).set(type, selection);
    return selection;
  }

  private counted(selection: Selection): Selection {
    this.grow(selection.steps.length);
    return selection;
  }

  /** Documents are cached by the length of their text, which fragments and conditions could multiply many times. */
  private grow(steps: number): void {
    this.size += steps;
    if (this.size <= (this.document.loc?.end ?? ASSUMED_LENGTH) && this.variants.size <= VARIANTS) return;
    this.variants.clear();
    this.size = 0;
  }
}
