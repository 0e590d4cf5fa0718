import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import {
  buildSchema,
  GraphQLError,
  getNamedType,
  getNullableType,
  isAbstractType,
  isLeafType,
  isListType,
  responsePathAsArray,
} from 'graphql';

const SHARED = 'id: ID! next: Thing needed: Thing!';
const FIELDS = `${SHARED} text(suffix: String! = "!"): String count: Int! mood: Mood numbers: [Int] grid: [[Int!]]!
  box: Box boxes: [Box!] bags: [Bag]! either: Either all: [Either!]!`;

/** `Box` has resolvers, and `Bag` has properties and methods. */
export const schema = buildSchema(`enum Mood { CALM CROSS } interface Thing { ${SHARED} } union Either = Box | Bag
  type Box implements Thing { ${FIELDS} } type Bag implements Thing { ${FIELDS} }
  type Query { ${FIELDS} } type Mutation { ${FIELDS} }`);

for (const name of ['Query', 'Mutation', 'Box'])
  for (const field of Object.values(schema.getType(name).getFields()))
    field.resolve = (_parent, args, world, info) => world.resolve(args, info);
schema.getType('Either').resolveType = ({ place, __typename }, world, info) =>
  world.timed(`${place} ${responsePathAsArray(info.path)} type`, () => __typename);
schema.getType('Bag').isTypeOf = ({ place }, world) => world.timed(`${place} test`, () => world.roll(place, 40) > 0);

const LEAVES = { ID: 7, String: 'text', Int: 3, Mood: 'CALM' };

/** Decides from a seed what each resolver gives and when, so that two executors meet the same events. */
export class World {
  calls = [];
  #waiting = [];

  constructor(seed, faultsIn100) {
    Object.assign(this, { seed, faultsIn100 });
  }

  roll(about, sides) {
    return createHash('md5').update(`${this.seed} ${about}`).digest().readUInt32BE() % sides;
  }

  timed(place, give) {
    if (this.roll(`${place} timing`, 3) > 0) return give();
    return new Promise((go) => this.#waiting.push({ go, turn: this.roll(`${place} turn`, 2 ** 30) })).then(give);
  }

  resolve(args, { path, returnType, parentType, fieldName, fieldNodes }) {
    const place = responsePathAsArray(path).join('.');
    this.calls.push(`${place} ${parentType}.${fieldName} ${JSON.stringify(args)} ${fieldNodes.length}`);
    return this.timed(place, () => {
      if (this.roll(`${place} throw`, 400) < this.faultsIn100) throw new GraphQLError(`Thrown at ${place}`);
      return this.#value(returnType, place);
    });
  }

  #value(wrapped, place) {
    const type = getNullableType(wrapped);
    if (this.roll(`${place} fault`, 100) < this.faultsIn100)
      return [null, undefined, new Error(`Given at ${place}`), 'odd', { __typename: 'Query' }][this.roll(place, 5)];
    if (isListType(type)) {
      const places = Array.from({ length: this.roll(`${place} length`, 3) }, (_, index) => `${place}.${index}`);
      return places.map((each) => this.timed(each, () => this.#value(type.ofType, each)));
    }
    if (isLeafType(type)) return LEAVES[type.name];
    const __typename = isAbstractType(type) ? ['Box', 'Bag'][this.roll(`${place} type`, 2)] : type.name;
    const object = { __typename, place };
    for (const { name, type: own } of Object.values(schema.getType('Bag').getFields()))
      object[name] = isLeafType(getNullableType(own))
        ? this.#value(own, `${place}.${name}`)
        : (args, world, info) => world.resolve(args, info);
    return object;
  }

  /** Settles one promise at a time, and lets all that follows from it happen before the next. */
  async play(execute, args) {
    const result = execute({ ...args, schema, contextValue: this });
    for (await setImmediate(); this.#waiting.length > 0; await setImmediate())
      this.#waiting
        .sort((a, b) => a.turn - b.turn)
        .shift()
        .go();
    return result;
  }
}

const directive = fc.constantFrom(
  ...Array(8).fill(''),
  '@skip(if: $a)',
  '@include(if: $b)',
  '@skip(if: true)',
  '@include(if: $a) @skip(if: $b)',
);

function selectionOn(type, depth, spreads) {
  const fields = Object.values(type.getFields?.() ?? {}).flatMap(({ name, type: wrapped }) => {
    const named = getNamedType(wrapped);
    if (!isLeafType(named) && depth === 0) return [];
    const beneath = isLeafType(named) ? fc.constant('') : selections(named.name, depth - 1, spreads);
    const heads = [name, name, `other_${name}: ${name}`, ...(name === 'id' ? ['__proto__: id'] : [])];
    if (name === 'text') heads.push('given: text(suffix: $suffix)');
    return fc.tuple(fc.constantFrom(...heads), directive, beneath);
  });
  const isThing = !['Query', 'Mutation'].includes(type.name);
  const conditions = isAbstractType(type) ? ['Box', 'Bag', 'Thing'] : [type.name, ...(isThing ? ['Thing'] : [])];
  const inline = conditions.flatMap((name) =>
    depth > 0 ? fc.tuple(fc.constant(`... on ${name}`), directive, selections(name, depth - 1, spreads)) : [],
  );
  const spread = spreads && isThing ? [fc.tuple(fc.constant('...Shared'), directive)] : [];
  const one = fc.oneof(fc.constant(['__typename']), ...fields, ...inline, ...spread);
  return fc.array(one, { minLength: 1, maxLength: 4 }).map((list) => `{ ${list.flat().join(' ')} }`);
}

const made = new Map();

function selections(name, depth, spreads) {
  const key = [name, depth, spreads].join();
  if (!made.has(key)) made.set(key, selectionOn(schema.getType(name), depth, spreads));
  return made.get(key);
}

export const texts = fc
  .constantFrom('Query', 'Mutation')
  .chain((root) => fc.tuple(fc.constant(root.toLowerCase()), selections(root, 4, true), selections('Thing', 2, false)))
  .map(
    ([kind, selection, shared]) =>
      `${kind} ($a: Boolean!, $b: Boolean = true, $suffix: String = "?") ${selection} fragment Shared on Thing ${shared}`,
  );

const rarely = (usual, ...odd) => fc.oneof({ weight: 12, arbitrary: usual }, fc.constantFrom(...odd));

export const variables = fc.record(
  { a: rarely(fc.boolean(), null, 'no'), b: rarely(fc.boolean(), null), suffix: rarely(fc.constant('s'), null) },
  { requiredKeys: ['a'] },
);
