"""A TACACS+ client on Scapy's layer. Each line of input is one connection's packets, as JSON; so is each line of output."""
import json
import socket
import ssl
import sys

from scapy.contrib import tacacs

QUESTIONS = (3, 4, 5)
KINDS = {
    "start": (1, tacacs.TacacsAuthenticationStart, tacacs.TacacsAuthenticationReply),
    "continue": (1, tacacs.TacacsAuthenticationContinue, tacacs.TacacsAuthenticationReply),
    "author": (2, tacacs.TacacsAuthorizationRequest, tacacs.TacacsAuthorizationReply),
    "acct": (3, tacacs.TacacsAccountingRequest, tacacs.TacacsAccountingReply),
}


def toggle(body, key, *header):
    return body if key is None else tacacs.obfuscate(body, key, *header)


def connect(job):
    connection = socket.create_connection(("127.0.0.1", job["port"]), timeout=20)
    tls = job.get("tls")
    if not tls:
        return connection
    context = ssl.create_default_context(cafile=tls["caFile"])
    context.maximum_version = ssl.TLSVersion[tls.get("version", "TLSv1_3")]
    if "keyFile" in tls:
        context.load_cert_chain(tls["certificateFile"], tls["keyFile"])
    return context.wrap_socket(connection, server_hostname=tls["host"])


def exchange(stream, key, step, seq):
    kind, request, reply = KINDS[step.pop("kind")]
    header = {"type": kind, "seq": seq, "session_id": step.pop("session"), "version": step.pop("version", 192)}
    flags = step.pop("header_flags", int(key is None))
    args = [arg.encode() for arg in step.pop("args", [])]
    if "hex" in step:
        step["data"] = bytes.fromhex(step.pop("hex"))
    body = request(**{name: value.encode() if isinstance(value, str) else value for name, value in step.items()})
    if args:
        body.arg_len_list = [len(arg) for arg in args]
    # Scapy obfuscates only when no flag is set, so its function is called directly.
    clear = bytes(body) + b"".join(args)
    stream.write(bytes(tacacs.TacacsHeader(flags=flags, length=len(clear), **header)))
    stream.write(toggle(clear, key, header["session_id"], header["version"], seq))
    stream.flush()

    raw = stream.read(12)
    if len(raw) < 12:
        return None
    head = tacacs.TacacsHeader(raw)
    answer = reply(toggle(stream.read(head.length), None if head.flags & 1 else key, head.session_id, head.version, head.seq))
    pairs = [layer.data.decode() for layer in answer.iterpayloads() if isinstance(layer, tacacs.TacacsPacketArguments)]
    return {
        "status": answer.status,
        "message": answer.server_msg.decode(),
        "data": answer.data.decode("latin1"),
        "args": pairs,
        "session": head.session_id,
        "seq": head.seq,
        "headerFlags": head.flags,
    }


for line in sys.stdin:
    job = json.loads(line)
    replies, last = [], {}
    try:
        connection = connect(job)
    except (ConnectionError, ssl.SSLError):
        print("[]", flush=True)
        continue
    with connection:
        stream = connection.makefile("rwb")
        for step in job["steps"]:
            step.setdefault("session", 1)
            before = last.get(step["session"]) if step["kind"] == "continue" else None
            if before and before["status"] not in QUESTIONS:
                continue
            try:
                reply = exchange(stream, job["key"], step, before["seq"] + 1 if before else 1)
            except (ConnectionError, ssl.SSLError):
                reply = None
            if reply is None:
                break
            last[reply["session"]] = reply
            replies.append(reply)
    print(json.dumps(replies), flush=True)
