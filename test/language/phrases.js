import fc from 'fast-check';

// Generators of text. In `seq`, a string stands for any one of its alternatives, which "|" separates.

export const word = (...spellings) => fc.constantFrom(...spellings);
export const seq = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? word(...part.split('|')) : part)))
    .map((words) => words.join(' '));
export const maybe = (...parts) => fc.oneof(word(''), seq(...parts));
export const some = (item) => fc.array(item, { minLength: 1, maxLength: 2 }).map((items) => items.join(', '));
