/**
 * Code for a worker that has not used koffi yet. After the turn in which the native function `sender` is first
 * called, `late` is a list, of each function that is bound from then on.
 */
export const recordLateBindings = (koffiPath, sender) => `let late = null;
  const koffi = require(${JSON.stringify(koffiPath)});
  const { load } = koffi;
  koffi.load = (path) => {
    const library = load(path);
    const func = (prototype) => {
      late?.push(prototype);
      const call = library.func(prototype);
      if (!prototype.includes(' ${sender}(')) return call;
      return (...args) => (setImmediate(() => (late ??= [])), call(...args));
    };
    return { func, symbol: (name) => library.symbol(name) };
  };`;
