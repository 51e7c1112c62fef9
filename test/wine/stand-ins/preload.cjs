// Has koffi take each function of two system DLLs from the stand-in if that has it, and hide the ones named.
const koffi = require('koffi');

const { STAND_IN_DLL, STAND_IN_ONLY, STAND_IN_WITHOUT = '' } = process.env;
const { load } = koffi;

koffi.load = (path) => {
  const real = load(path);
  if (!/\\system32\\(iphlpapi|advapi32)\.dll$/i.test(path)) return real;
  const standIn = STAND_IN_DLL ? load(STAND_IN_DLL) : real;
  return {
    symbol(name) {
      try {
        return standIn.symbol(name);
      } catch {
        return real.symbol(name);
      }
    },
    func(prototype) {
      const [, name] = /(\w+)\(/.exec(prototype);
      if (STAND_IN_WITHOUT.split(',').includes(name)) throw new Error(`Cannot find function '${name}'`);
      if (STAND_IN_ONLY && name !== STAND_IN_ONLY) return real.func(prototype);
      try {
        return standIn.func(prototype);
      } catch {
        return real.func(prototype);
      }
    },
  };
};
