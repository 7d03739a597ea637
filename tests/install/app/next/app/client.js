'use client'

import { useEffect } from 'react'
import { run } from '../../run.mjs'

export function Client({ api }) {
  useEffect(() => void run(api).then(greeting => (document.title = greeting)), [api])
  return null
}
