import { type DocumentNode, Kind } from 'graphql';
import type { Place } from '../source/place.js';
import { SourceError } from '../source/problems.js';
import { directiveOn } from './directives.js';

export interface RequiredRight {
  readonly type: string;
  readonly field: string;
  readonly right: string;
  readonly place: Place;
}

/** Every use of `@requires`. */
export function requiredRights({ definitions }: DocumentNode): RequiredRight[] {
  const types = definitions.filter(
    (node) => node.kind === Kind.OBJECT_TYPE_DEFINITION || node.kind === Kind.INTERFACE_TYPE_DEFINITION,
  );
  return types.flatMap((type) =>
    (type.fields ?? []).flatMap((field) => {
      const use = directiveOn(field, 'requires');
      // An interface's fields are never resolved, so there it would guard nothing.
      if (use && type.kind === Kind.INTERFACE_TYPE_DEFINITION)
        throw new SourceError('Put "@requires" on the field of each type that implements the interface.', use.place);
      return use ? [{ ...use, type: type.name.value, field: field.name.value }] : [];
    }),
  );
}
