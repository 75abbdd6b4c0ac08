// The Moddable SDK's network classes, as far as providers.ts uses them.

declare module "embedded:io/socket/*" {
  const Socket: new (options: object) => object;
  export default Socket;
}

declare module "embedded:network/*" {
  const Client: new (options: object) => object;
  export default Client;
}
