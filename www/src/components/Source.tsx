// Shows the lines between `// #region <name>` and `// #endregion` in this site's own source.

import type { ReactNode } from 'react'

const files = import.meta.glob<string>('../features/*.ts', {
  query: '?raw',
  import: 'default',
  eager: true,
})

const TOKEN = /(\/\/.*|'[^']*'|\b(?:export|const|async|await|return|if|new)\b|\b\d[\d_]*\b)/

function kindOf(token: string): string {
  if (token.startsWith('//')) return 'comment'
  return /^['\d]/.test(token) ? 'literal' : 'keyword'
}

function regionsNamed(name: string): string {
  const pattern = new RegExp(`// #region ${name}\\n(.*?)\\s*// #endregion`, 'gs')
  // Backwards, so that `http` begins with the middleware in user.ts and ends with an upload.
  return Object.values(files)
    .reverse()
    .flatMap(file => [...file.matchAll(pattern)].map(match => match[1]))
    .join('\n\n')
}

export function Source({ name }: { name: string }): ReactNode {
  const parts = regionsNamed(name).split(TOKEN)
  return (
    <pre tabIndex={0}>
      <code>
        {parts.map((part, at) =>
          at % 2 ? (
            <span key={at} className={kindOf(part)}>
              {part}
            </span>
          ) : (
            part
          ),
        )}
      </code>
    </pre>
  )
}
