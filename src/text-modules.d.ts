// The bundler imports these files as text.
declare module '*.py' {
  const text: string;
  export default text;
}
declare module '*.go' {
  const text: string;
  export default text;
}
declare module '*.md' {
  const text: string;
  export default text;
}
