import { AsyncLocalStorage } from 'node:async_hooks';

/** One resolver's body, or one call of `privileged` or `safe` inside it. */
interface Frame {
  readonly owner: Privilege;
  readonly outer?: Frame;
  readonly isSafe: boolean;
  /** What it was entered with, as against what it has switched on since. */
  readonly isGranted: boolean;
  switchedOn: number;
  hasEnded: boolean;
}

/** Follows the calls that a frame makes, across awaits, and so never reaches code that merely runs at the same time. */
const frames = new AsyncLocalStorage<Frame | undefined>();

/** Runs `fn`, and then `end`, whether it returns, throws or gives a promise. */
export function finallyAfter<T>(fn: () => T, end: () => void): T {
  let isPending = false;
  try {
    const result = fn();
    isPending = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
    return isPending ? (Promise.resolve(result).finally(end) as T) : result;
  } finally {
    if (!isPending) end();
  }
}

/** Runs `fn` with nothing inherited from whoever happened to call it. */
export const outsideFrames = <T>(fn: () => T): T => (frames.getStore() ? frames.run(undefined, fn) : fn());

/** The privileged and safe modes of one call of server code. */
export class Privilege {
  private readonly root: Frame;

  constructor(
    private readonly isPrivilegedSession: boolean,
    isSafe = false,
  ) {
    this.root = { owner: this, isSafe, isGranted: false, switchedOn: 0, hasEnded: false };
  }

  private get frame(): Frame {
    let frame = frames.getStore();
    while (frame && frame.owner !== this) frame = frame.outer;
    return frame ?? this.root;
  }

  /** Safe mode binds every context that is used inside it, and outlasts its frame. */
  get isSafe(): boolean {
    return this.root.isSafe || frames.getStore()?.isSafe === true;
  }

  get isOn(): boolean {
    const { isGranted, switchedOn, hasEnded } = this.frame;
    return (
      !this.isSafe && (this.isPrivilegedSession || (!hasEnded && !this.root.hasEnded && (isGranted || switchedOn > 0)))
    );
  }

  set(on: boolean): void {
    const { frame } = this;
    if (!on && frame.switchedOn === 0) throw new Error('Privileged mode was switched off more times than on.');
    frame.switchedOn += on ? 1 : -1;
  }

  within<T>(mode: 'privileged' | 'safe', fn: () => T): T {
    const frame = {
      owner: this,
      outer: frames.getStore(),
      isSafe: mode === 'safe' || this.isSafe,
      isGranted: mode === 'privileged',
      switchedOn: 0,
      hasEnded: false,
    };
    return frames.run(frame, () =>
      finallyAfter(fn, () => {
        frame.hasEnded = true;
      }),
    );
  }

  /** Work that the call left running keeps no privilege. */
  end(): void {
    this.root.hasEnded = true;
  }
}
