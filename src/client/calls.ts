import { assertPermitted } from '../native/runtime.js';
import { childSignal, unlessAborted } from '../support/abort.js';
import { type Call, type CallOptions, checkOptions, networkSwitchedOff } from '../support/call.js';
import { type Sink, stream } from '../support/stream.js';
import { clientClosed } from '../wire/pool.js';

type Stream<T> = AsyncGenerator<T, void, undefined>;

/** Runs a client's public functions: it checks the options, joins the signals, and hands a tool its parts. */
export class Calls<Parts> {
  readonly #load: () => Promise<Parts>;
  readonly #networkRequest: boolean;
  readonly #closing = new AbortController();
  readonly #signal = this.#closing.signal;
  #parts: Parts | undefined;

  constructor(load: () => Promise<Parts>, networkRequest: boolean) {
    this.#load = load;
    this.#networkRequest = networkRequest;
  }

  async #start<K extends keyof Parts>(tool: K, options: CallOptions, signal: AbortSignal): Promise<Parts[K] & Call> {
    signal.throwIfAborted();
    if (tool !== 'replay') assertPermitted();
    this.#parts ??= await unlessAborted(signal, this.#load());
    const networkRequest = options.networkRequest !== false && this.#networkRequest && !networkSwitchedOff();
    // Adding fields after a spread takes several microseconds on Node 20.
    return { signal, networkRequest, ...this.#parts[tool] };
  }

  async run<K extends keyof Parts, T>(tool: K, options: CallOptions, work: (call: Parts[K] & Call) => Promise<T>) {
    checkOptions(options);
    const child = options.signal && childSignal(this.#signal, options.signal);
    try {
      const call = await this.#start(tool, options, child?.signal ?? this.#signal);
      call.signal.throwIfAborted();
      return await work(call);
    } finally {
      child?.close();
    }
  }

  /** Queues what a link pushes. Leaving the loop aborts the call's signal. */
  stream<K extends keyof Parts, T>(
    tool: K,
    options: CallOptions,
    produce: (call: Parts[K] & Call, sink: Sink<T>) => Promise<void>,
  ): Stream<T> {
    checkOptions(options);
    return stream<T>([this.#signal, options.signal], async (sink, signal) =>
      produce(await this.#start(tool, options, signal), sink),
    );
  }

  /** Reads a file only as fast as the consumer takes it. */
  async *pull<K extends keyof Parts, T>(
    tool: K,
    options: CallOptions,
    read: (call: Parts[K] & Call) => Promise<Stream<T>>,
  ): Stream<T> {
    checkOptions(options);
    const { signal, close } = childSignal(this.#signal, options.signal);
    try {
      yield* await read(await this.#start(tool, options, signal));
    } finally {
      close();
    }
  }

  close(): void {
    this.#closing.abort(clientClosed());
  }
}
