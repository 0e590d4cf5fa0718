import type { ParameterValues } from '../language/evaluate.js';

/** What one execution supplies to a compiled statement. */
export interface Bindings {
  readonly args: readonly unknown[];
  readonly parameters: ParameterValues;
}

/** A bound value that is filled in at each execution, so that one compiled statement serves every caller. */
export class Slot<T> {
  constructor(readonly read: (bindings: Bindings) => T) {}

  static of<T>(value: T): Slot<T> {
    return new Slot(() => value);
  }

  map<U>(transform: (value: T) => U): Slot<U> {
    return new Slot((bindings) => transform(this.read(bindings)));
  }
}

export const fillSlots = (parameters: readonly unknown[], bindings: Bindings): unknown[] =>
  parameters.map((parameter) => (parameter instanceof Slot ? parameter.read(bindings) : parameter));
