import type { Middleware } from 'redux'
import type { SentSpec } from '../../../http/client.js'
import type { HttpFailure, HttpResponse, Progress } from '../../../http/types.js'
import { appendQuery, encodeQuery, send } from '../client.js'
import { reporting } from '../errors.js'
import { emitter, isCommand, tokenOf, type KittenOptions } from './common.js'

interface RequestPayload {
  url: string
  method?: string
  query?: object | string
  data?: unknown
  accept?: string
  contentType?: string
  sendAsForm?: boolean
  files?: ArrayLike<File>
  allowedFileTypes?: string | string[]
  reportProgress?: boolean
}

const FILE_TYPES = new Map([
  ['image', 'bmp jpeg pjpeg png gif tiff x-tiff'],
  ['video', 'mp4 avi msvideo x-msvideo avs-video x-dv mpeg x-motion-jpeg quicktime'],
])

/** superagent's short names for media types. */
const MEDIA_TYPES = new Map([
  ['json', 'application/json'],
  ['form', 'application/x-www-form-urlencoded'],
  ['urlencoded', 'application/x-www-form-urlencoded'],
  ['html', 'text/html'],
  ['text', 'text/plain'],
  ['xml', 'application/xml'],
])

export function superagentKitten(options: KittenOptions = {}): Middleware {
  return store => next => action => {
    if (!isCommand<RequestPayload>(action, 'request')) return next(action)
    const { payload } = action
    const emit = emitter('request', options, action, next)
    const files = allowedFiles(payload)
    const spec = specOf(payload, files, tokenOf(options, store))

    const followed = spec.multipart || spec.json || spec.body ? 'upload' : 'download'
    const onProgress = ({ direction, loaded, total }: Progress): void => {
      if (direction === followed && total)
        emit('progress', { payload: { progress: loaded / total } })
    }
    send({ ...spec, onProgress: payload.reportProgress ? onProgress : undefined }).then(
      response => reporting(() => emit('complete', { payload: bodyOf(response) })),
      (failure: HttpFailure) => reporting(() => emit('error', { payload: errorOf(failure) })),
    )
    emit('begin', { meta: payload.files ? { files: describe(files) } : {} })
    return undefined
  }
}

function allowedFiles({ files, allowedFileTypes }: RequestPayload): File[] {
  const expand = (type: string): string[] =>
    FILE_TYPES.get(type)
      ?.split(' ')
      .map(each => `${type}/${each}`) ?? [type]
  const allowed = [allowedFileTypes ?? []].flat().flatMap(expand)
  return Array.from(files ?? []).filter(file => allowed.length === 0 || allowed.includes(file.type))
}

function describe(files: File[]): { url: string; quota: number }[] {
  const total = files.reduce((sum, file) => sum + file.size, 0)
  return files.map(file => ({
    url: URL.createObjectURL(file),
    quota: total ? file.size / total : 1 / files.length,
  }))
}

function specOf(
  payload: RequestPayload,
  files: File[],
  token: string | null | undefined,
): SentSpec {
  const { url, method = 'GET', query, accept = '*/*', contentType, sendAsForm } = payload
  const data = typeof payload.data === 'object' && payload.data ? payload.data : undefined
  const type = contentType && (MEDIA_TYPES.get(contentType) ?? contentType)
  const headers = { accept: MEDIA_TYPES.get(accept) ?? accept, authorization: token || undefined }
  const spec = { url: appendQuery(url, encodeQuery(query, 'repeat', true)), method, headers }
  if (/^(get|head)$/i.test(method)) return spec
  if (payload.files) {
    return {
      ...spec,
      multipart: { ...Object.fromEntries(files.map((file, at) => [`file_${at}`, file])), ...data },
    }
  }
  if (!data) return spec
  if (data instanceof FormData || data instanceof Blob) return { ...spec, body: data }
  if (sendAsForm) return { ...spec, multipart: data }
  const isForm = type?.includes('urlencoded')
  const typed = { ...headers, 'content-type': type ?? MEDIA_TYPES.get(isForm ? 'form' : 'json') }
  return {
    ...spec,
    headers: typed,
    ...(isForm ? { body: encodeQuery(data, 'indices', true) } : { json: data }),
  }
}

/** As in superagent, a body that wasn't parsed is an empty object. */
function bodyOf({ data, headers }: HttpResponse): unknown {
  const type = headers['content-type'] ?? ''
  if (/x-www-form-urlencoded/i.test(type) && typeof data === 'string')
    return Object.fromEntries(new URLSearchParams(data))
  return /[/+]json/i.test(type) ? (data ?? {}) : {}
}

function errorOf(failure: HttpFailure): Error {
  if (failure.name !== 'HttpError' || !failure.response) return failure
  const { status, statusText, headers, data } = failure.response
  const text = typeof data === 'string' ? data : JSON.stringify(data ?? undefined)
  const response = {
    status,
    ok: false,
    headers,
    header: headers,
    body: bodyOf(failure.response),
    text: text ?? '',
  }
  return Object.assign(new Error(statusText || 'Unsuccessful HTTP response'), { status, response })
}
