import type { Place } from '../../source/place.js';

/** By a comment at the end of the line, or by one of the comment lines just above it. */
export function isSilenced({ file: { text }, offset }: Place, code: string): boolean {
  const above = text.slice(0, offset).split('\n');
  const own = above.pop() + String(text.slice(offset).split('\n', 1)[0]);
  const comments = above.slice(above.findLastIndex((line) => !/^\s*(\/\/|#)/.test(line)) + 1);
  return [own, ...comments].some((line) =>
    /(?:\/\/|#)\s*rowgate-ignore\s+([^:]*)/
      .exec(line)?.[1]
      ?.split(/[\s,]+/)
      .includes(code),
  );
}
