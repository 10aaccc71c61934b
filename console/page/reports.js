// The parts of the API's JSON that the page reads. docs/openapi.json describes all of it.

/**
 * @typedef {object} Key
 * @property {number} message_id
 * @property {number} serial
 */

/** @typedef {[latitude: number, longitude: number]} Point */

/**
 * @typedef {object} Area
 * @property {Point[][]} polygons
 * @property {{ centre: Point, radius_km: number }[]} circles
 */

/**
 * @typedef {object} WarningDetail
 * @property {string} name
 * @property {boolean} real_emergency
 * @property {string} scope
 * @property {string | null} text
 * @property {string | null} language
 * @property {string | null} alphabet
 * @property {string | null} warning_type
 * @property {Area | null} area
 * @property {number} pages
 * @property {number} segments
 * @property {string} state
 * @property {number} broadcasts
 * @property {number} broadcasts_done
 * @property {number} repeat_every_ms
 * @property {number | null} first_page_ms
 * @property {string} sent_at
 * @property {string | null} expires
 * @property {string} source
 */

/** @typedef {Key & WarningDetail} Warning */

/**
 * @typedef {object} Prospect
 * @property {boolean} already_on_air
 * @property {number | null} reach_all_within_ms
 * @property {string[]} ucs2_characters
 */

/** @typedef {Warning & Prospect} Scheduled */

/**
 * @typedef {object} SendReport
 * @property {Scheduled[]} warnings
 * @property {Warning[]} stopped
 * @property {string[]} notes
 */

/**
 * @typedef {object} WarningClass
 * @property {number} message_id
 * @property {string} name
 * @property {boolean} real_emergency
 * @property {boolean} additional_language
 * @property {string | null} warning_type
 */

/**
 * @typedef {object} ClassList
 * @property {number} default_message_id
 * @property {WarningClass[]} classes
 */

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {string} time
 * @property {number} uptime_ms
 * @property {boolean} radiates
 * @property {boolean} has_receiver
 * @property {string} sink
 * @property {boolean} stalled
 * @property {{ name: string, blocks_without_room: number } | null} host
 * @property {{ connected: boolean, detail: string } | null} core
 * @property {{ name: string, value: string }[]} settings
 * @property {number | null} lead_ms
 * @property {number} subframes
 * @property {number} late_subframes
 * @property {number} lost_subframes
 * @property {number} underflows
 * @property {number | null} mean_subframe_us
 * @property {number} max_warnings
 * @property {string | null} state_error
 */

/**
 * @typedef {object} Block
 * @property {number} time_ms
 * @property {"sib1" | "other-si" | "paging" | "primary" | "segment"} kind
 * @property {number} [message_id]
 * @property {number} [serial]
 * @property {number} [segment]
 */

/**
 * @typedef {object} Timeline
 * @property {number} from_ms
 * @property {number} to_ms
 * @property {Block[]} blocks
 */

/**
 * @typedef {object} CellEvent
 * @property {number} id
 * @property {string} event
 * @property {string} time
 * @property {string} message
 * @property {number} [message_id]
 * @property {number} [serial]
 * @property {string} [source]
 * @property {number} [reach_all_within_ms]
 * @property {Warning} [warning]
 * @property {string} [name]
 * @property {string} [text]
 * @property {string} [language]
 * @property {Area} [area]
 * @property {string} [warning_type]
 */

export {};
