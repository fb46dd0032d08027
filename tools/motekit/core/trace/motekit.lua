-- Wireshark's dissector for motekit's captures, format 1.
--     wireshark -X lua_script:motekit.lua frames.pcapng
-- docs/traces.md has the capture's header, and docs/wire.md the frames.

local motekit = Proto("motekit", "motekit")

local FORMAT = 1
local HEADER_BYTES = 19
local ACK = 1
local DATAGRAM, SEGMENT, RELAYED = 0, 1, 2
local CARRIERS = { [0] = "data", "ack", "train", "copy" }
local KINDS = { [0] = "datagram", "segment", "relayed" }
local TRAILER_BYTES = { 4, 14 } -- by the frame's version
local CONSTANTS = { [0xe0] = "None", [0xe1] = "False", [0xe2] = "True" }
local MAX_DEPTH = 8
local LONGEST_TEXT = 200 -- of a message in the Info column

local f = {
    format = ProtoField.uint8("motekit.format", "Capture format"),
    carrier = ProtoField.uint8("motekit.carrier", "Carried as", base.DEC, CARRIERS),
    retry = ProtoField.uint8("motekit.retry", "Radio's retry"),
    number = ProtoField.uint32("motekit.number", "Number in the run"),
    sender = ProtoField.uint16("motekit.sender", "Sender's address"),
    to = ProtoField.uint16("motekit.to", "Addressee's address"),
    size = ProtoField.uint32("motekit.bytes", "Bytes with the radio's headers"),
    airtime = ProtoField.uint32("motekit.airtime_us", "Airtime (us)"),
    sender_name = ProtoField.string("motekit.sender_name", "Sender"),
    to_name = ProtoField.string("motekit.to_name", "Addressee"),

    version = ProtoField.uint8("motekit.version", "Version", base.DEC, nil, 0xf0),
    kind = ProtoField.uint8("motekit.kind", "Kind", base.DEC, KINDS, 0x0f),
    run = ProtoField.uint16("motekit.run", "Run"),
    source = ProtoField.uint16("motekit.source", "Source"),
    crc = ProtoField.uint32("motekit.crc", "CRC-32", base.HEX),
    boots = ProtoField.uint16("motekit.boots", "Signer's boot count"),
    serial = ProtoField.uint32("motekit.serial", "Serial number"),
    tag = ProtoField.bytes("motekit.tag", "HMAC"),

    hop = ProtoField.uint8("motekit.hop", "Index of the next hop"),
    path = ProtoField.uint16("motekit.path", "Path"),

    boot = ProtoField.uint8("motekit.boot", "Source's boot count"),
    slot = ProtoField.uint16("motekit.slot", "Slot for"),
    has_data = ProtoField.bool("motekit.slot.data", "Payload is for it", 8, nil, 0x80),
    urgent = ProtoField.bool("motekit.slot.urgent", "Acknowledge at once", 8, nil, 0x40),
    their_boot = ProtoField.uint8("motekit.slot.boot", "Its boot count", base.DEC, nil, 0x3f),
    sequence = ProtoField.uint24("motekit.slot.seq", "Sequence", base.DEC, nil, 0xfff000),
    expected = ProtoField.uint24("motekit.slot.ack", "Expected", base.DEC, nil, 0x000fff),

    message = ProtoField.string("motekit.message", "Message"),
    fragment = ProtoField.bytes("motekit.fragment", "Part of a longer message"),
}
motekit.fields = f

local malformed = ProtoExpert.new(
    "motekit.malformed", "Malformed, or of a newer format",
    expert.group.MALFORMED, expert.severity.ERROR
)
motekit.experts = { malformed }

-- Values. These read a Lua string from `at`, and raise an error if it is malformed.

local function read_varint(data, at)
    local number, scale = 0, 1.0
    repeat
        local byte = assert(data:byte(at))
        if byte % 128 > 0 then number = number + byte % 128 * scale end
        scale, at = scale * 128, at + 1
    until byte < 128
    return number, at
end

local function slice(data, at, size)
    assert(at + size - 1 <= #data)
    size = math.floor(size)
    return data:sub(at, at + size - 1), at + size
end

local function hex(data)
    return (data:gsub(".", function(char) return ("%02x"):format(char:byte()) end))
end

local function float_text(data)
    local a, b, c, d = data:byte(1, 4)
    local sign, exponent = a < 128 and 1 or -1, a % 128 * 2 + math.floor(b / 128)
    local fraction = (b % 128 * 65536 + c * 256 + d) / 2 ^ 23
    if exponent == 255 then return fraction > 0 and "nan" or sign > 0 and "inf" or "-inf" end
    if exponent > 0 then fraction = fraction + 1 end
    return ("%.7g"):format(sign * fraction * 2 ^ (math.max(exponent, 1) - 127))
end

local read_value

local function read_items(data, at, count, depth)
    assert(depth < MAX_DEPTH and count <= #data)
    local items = {}
    for i = 1, count do items[i], at = read_value(data, at, depth + 1) end
    return items, at
end

function read_value(data, at, depth)
    local tag, number, items, bytes = assert(data:byte(at)), nil, nil, nil
    at = at + 1
    if tag < 0x80 then return tostring(tag), at end
    if tag < 0xc0 then return tostring((tag - 0x80) * 256 + data:byte(at)), at + 1 end
    if CONSTANTS[tag] then return CONSTANTS[tag], at end
    if tag == 0xe3 then
        bytes, at = slice(data, at, 4)
        return float_text(bytes), at
    end
    if tag < 0xe0 then number = tag - 0xc0 else number, at = read_varint(data, at) end
    if tag < 0xe0 or tag == 0xe8 then
        items, at = read_items(data, at, number, depth)
        return "(" .. table.concat(items, ", ") .. ")", at
    elseif tag == 0xe4 or tag == 0xe5 then
        local digits = (number < 2 ^ 53 and "%.0f" or "%.15g"):format(number)
        return (tag == 0xe5 and "-" or "") .. digits, at
    elseif tag == 0xe6 or tag == 0xe7 then
        bytes, at = slice(data, at, number)
        return tag == 0xe6 and "0x" .. hex(bytes) or '"' .. bytes .. '"', at
    end
    assert(tag == 0xe9)
    items, at = read_items(data, at, 2 * number, depth)
    local entries = {}
    for i = 1, #items, 2 do entries[#entries + 1] = items[i] .. ": " .. items[i + 1] end
    return "{" .. table.concat(entries, ", ") .. "}", at
end

local function message_text(data)
    local items, at = {}, 1
    while at <= #data do items[#items + 1], at = read_value(data, at, 0) end
    return "(" .. table.concat(items, ", ") .. ")"
end

-- Streams. Wireshark shows packets in any order, so what the first pass finds is kept.

local streams, completed = {}, {}

function motekit.init()
    streams, completed = {}, {}
end

-- The messages that a segment completes. A repeat gives the same ones again.
local function reassemble(key, sequence, payload)
    local stream = streams[key] or { rest = "" }
    streams[key] = stream
    if sequence == stream.sequence then return stream.messages end
    local follows = stream.sequence and sequence == (stream.sequence + 1) % 4096
    local data, at, messages = (follows and stream.rest or "") .. payload, 1, {}
    while at <= #data do
        local whole, size, start = pcall(read_varint, data, at)
        if not whole or start + size - 1 > #data then break end
        messages[#messages + 1], at = slice(data, start, size)
    end
    stream.sequence, stream.rest, stream.messages = sequence, data:sub(at), messages
    return messages
end

-- Frames. Each adds to the tree, and to the words of the Info column.

local function raw(range)
    return range:bytes():raw()
end

local function add_message(tree, range, data, words)
    local is_sound, text = pcall(message_text, data)
    text = data == "" and "probe" or is_sound and text or "0x" .. hex(data)
    tree:add(f.message, range, text)
    words[#words + 1] = #text > LONGEST_TEXT and text:sub(1, LONGEST_TEXT) .. "..." or text
end

local function add_segment(tree, body, link, pinfo, words)
    tree:add(f.boot, body(0, 1))
    local payload_at = 2 + 6 * body(1, 1):uint()
    local payload = payload_at < body:len() and body(payload_at)
    for at = 2, payload_at - 1, 6 do
        local address, flags, numbers = body(at, 2), body(at + 2, 1), body(at + 3, 3)
        local slot = tree:add(f.slot, address)
        for _, field in ipairs({ f.has_data, f.urgent, f.their_boot }) do slot:add(field, flags) end
        slot:add(f.sequence, numbers)
        slot:add(f.expected, numbers)
        if payload and flags:uint() >= 0x80 and not pinfo.visited then
            local boots = body(0, 1):uint() .. " " .. flags:uint() % 64
            local key = link .. " " .. address:uint() .. " " .. boots
            local messages = reassemble(key, numbers:bitfield(0, 12), raw(payload))
            completed[pinfo.number] = completed[pinfo.number] or messages
        end
    end
    local messages = completed[pinfo.number] or {}
    for _, message in ipairs(messages) do add_message(tree, payload, message, words) end
    if #messages == 0 then
        if payload then tree:add(f.fragment, payload) end
        words[#words + 1] = payload and "fragment" or "acknowledgement"
    end
end

local function add_frame(tree, frame, link, pinfo, words)
    local version, kind = frame(0, 1):bitfield(0, 4), frame(0, 1):bitfield(4, 4)
    tree:add(f.version, frame(0, 1))
    tree:add(f.kind, frame(0, 1))
    tree:add(f.run, frame(1, 2))
    tree:add(f.source, frame(3, 2))
    words[#words + 1] = assert(KINDS[kind])
    local trailer_at = frame:len() - TRAILER_BYTES[version]
    assert(trailer_at >= 5)
    local body = frame(5, trailer_at - 5)
    link = link .. " " .. frame(3, 2):uint()
    if kind == DATAGRAM then
        add_message(tree, body, body:len() > 0 and raw(body) or "", words)
    elseif kind == SEGMENT then
        add_segment(tree, body:tvb(), link, pinfo, words)
    elseif kind == RELAYED then
        local segment_at = 2 + 2 * body:range(1, 1):uint()
        tree:add(f.hop, body:range(0, 1))
        for at = 2, segment_at - 1, 2 do tree:add(f.path, body:range(at, 2)) end
        link = link .. " " .. body:range(0, 1):uint()
        add_segment(tree, body:range(segment_at):tvb(), link, pinfo, words)
    end
    if version == 1 then
        tree:add_le(f.crc, frame(trailer_at, 4))
    else
        tree:add(f.boots, frame(trailer_at, 2))
        tree:add(f.serial, frame(trailer_at + 2, 4))
        tree:add(f.tag, frame(trailer_at + 6, 8))
    end
end

local function add_name(tree, field, packet, at)
    local size = packet(at, 1):uint()
    local name = size > 0 and packet(at + 1, size):string(ENC_UTF_8) or ""
    tree:add(field, packet(at, 1 + size), name)
    return name, at + 1 + size
end

local function add_packet(tree, packet, pinfo, words)
    tree:add(f.format, packet(0, 1))
    assert(packet(0, 1):uint() == FORMAT)
    local carrier, retry = packet(1, 1), packet(2, 1)
    tree:add(f.carrier, carrier)
    tree:add(f.retry, retry)
    tree:add(f.number, packet(3, 4))
    tree:add(f.sender, packet(7, 2))
    tree:add(f.to, packet(9, 2))
    tree:add(f.size, packet(11, 4))
    tree:add(f.airtime, packet(15, 4))
    local sender, to_at = add_name(tree, f.sender_name, packet, HEADER_BYTES)
    local to, frame_at = add_name(tree, f.to_name, packet, to_at)
    pinfo.cols.src, pinfo.cols.dst = sender, to
    if retry:uint() > 0 then words[#words + 1] = "retry" end
    if carrier:uint() > 0 then words[#words + 1] = CARRIERS[carrier:uint()] end
    if carrier:uint() == ACK then return end
    if packet:len() < packet:reported_len() then
        words[#words + 1] = "too long to capture"
        return
    end
    -- Each leg through a hub carries a stream anew, as each hop of a path does.
    local link = CARRIERS[carrier:uint()] == "copy" and "copy " .. packet(9, 2):uint() or "air"
    add_frame(tree, packet(frame_at):tvb(), link, pinfo, words)
end

function motekit.dissector(packet, pinfo, root)
    local tree, words = root:add(motekit, packet()), {}
    pinfo.cols.protocol = "motekit"
    if not pcall(add_packet, tree, packet, pinfo, words) then
        tree:add_proto_expert_info(malformed)
        words[#words + 1] = "malformed"
    end
    pinfo.cols.info = table.concat(words, " ")
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, motekit)
