// On Windows libuv drops the error that a refused datagram leaves on its socket. Under Wine it gets through.
const { prototype } = require('node:dgram').Socket;

const { emit, send } = prototype;
const isRefusal = (error) => ['ECONNREFUSED', 'ECONNRESET'].includes(error?.code);

prototype.emit = function (name, ...args) {
  return (name === 'error' && isRefusal(args[0])) || emit.call(this, name, ...args);
};

prototype.send = function (...args) {
  const quiet = (callback) => (error, bytes) => callback(isRefusal(error) ? null : error, bytes);
  return send.apply(
    this,
    args.map((each) => (typeof each === 'function' ? quiet(each) : each)),
  );
};
