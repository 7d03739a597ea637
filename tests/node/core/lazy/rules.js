import { orchestrate } from 'redux-oxide'

export const rulesFor = (http, onAnswer) =>
  orchestrate(
    [{ case: 'wanted', request: { url: '/rule', onSuccess: ({ data }) => void onAnswer(data) } }],
    { http },
  )
