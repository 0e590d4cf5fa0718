import { autocompletion, type CompletionSource } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { setDiagnostics } from '@codemirror/lint';
import type { Extension } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import { type RefObject, useEffect, useRef } from 'react';
import type { DraftProblem } from '../../draft.js';

interface Props {
  readonly view: RefObject<EditorView | null>;
  readonly initial: string;
  readonly language: Extension;
  readonly complete: CompletionSource;
  /** For the text as it now stands. */
  readonly problems: readonly DraftProblem[] | undefined;
  onChange(text: string): void;
}

export function Editor({ view, problems, ...props }: Props) {
  const parent = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  latest.current = props;

  useEffect(() => {
    const created = new EditorView({
      parent: parent.current as HTMLElement,
      doc: latest.current.initial,
      extensions: [
        latest.current.language,
        history(),
        lineNumbers(),
        autocompletion({ override: [(context) => latest.current.complete(context)] }),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        placeholder('No condition, so every row passes. Start with WHERE, or press Ctrl+Space.'),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': 'Condition' }),
        EditorView.updateListener.of(
          ({ docChanged, state }) => docChanged && latest.current.onChange(state.doc.toString()),
        ),
      ],
    });
    view.current = created;
    return () => created.destroy();
  }, [view]);

  useEffect(() => {
    const { current } = view;
    if (!current || !problems) return;
    const { state } = current;
    const marks = problems.map(({ offset, ...problem }) => {
      const from = Math.min(offset, state.doc.length);
      return { ...problem, from, to: from + (/^[^\s,()]+/.exec(state.sliceDoc(from))?.[0].length ?? 0) };
    });
    current.dispatch(setDiagnostics(state, marks));
  }, [view, problems]);

  return <div ref={parent} className="editor" />;
}
