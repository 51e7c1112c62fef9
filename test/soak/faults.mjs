/** A seeded generator of numbers from 0 to 1 (a 32-bit xorshift). */
export function seeded(seed) {
  let state = seed || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** Wraps a link in loss, refused sends, duplication, and delay, which also reorders. */
export function withFaults(
  link,
  random,
  { loss = 0.1, refusal = 0.02, duplication = 0.1, delay = 0.3, maxDelayMs = 30 } = {},
) {
  const timers = new Set();
  return {
    send: (frames) => link.send(random() < refusal ? frames.slice(0, Math.floor(random() * frames.length)) : frames),
    receive(receiver) {
      function deliver(bytes, timeMs) {
        if (random() >= delay) return receiver.frame(bytes, timeMs);
        const delayMs = random() * maxDelayMs;
        const copy = bytes.slice();
        const timer = setTimeout(() => {
          timers.delete(timer);
          receiver.frame(copy, timeMs + delayMs);
        }, delayMs);
        timers.add(timer);
      }
      link.receive({
        frame(bytes, timeMs) {
          const copies = random() < loss ? 0 : random() < duplication ? 2 : 1;
          for (let copy = 0; copy < copies; copy++) deliver(bytes, timeMs);
        },
        error: (error) => receiver.error(error),
      });
    },
    close() {
      for (const timer of timers) clearTimeout(timer);
      return link.close();
    },
  };
}
