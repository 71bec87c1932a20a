export const QueryEditor = (): null => null;
export const VariableEditor = QueryEditor;
export const AnnotationEditor = QueryEditor;
