"""The RedWire handshake for any server: pass each payload to the realm, and its answer back.

REDWIRE_REALM_URL=... REDWIRE_CLIENT_SECRET=... python3 relay.py PORT
"""
import json, os, socketserver, struct, sys, urllib.parse, urllib.request

REALM, SECRET = os.environ["REDWIRE_REALM_URL"].rstrip("/"), os.environ["REDWIRE_CLIENT_SECRET"]
HEADER = struct.Struct("<IBBHQ")  # length, kind, flags, stream, correlation id
FROM_CLIENT = {0x10: "hello", 0x13: "auth_response"}
TO_CLIENT = {"hello_ack": 0x11, "auth_request": 0x12, "auth_ok": 0x14, "auth_fail": 0x15}


def post(path, body, headers):
    request = urllib.request.Request(REALM + path, body.encode())
    for name, value in headers.items():
        request.add_unredirected_header(name, value)
    with urllib.request.urlopen(request, timeout=10) as answer:
        return json.load(answer)


def server_token():  # A real server keeps it until it expires.
    form = dict(grant_type="client_credentials", client_id="redwire-gateway", client_secret=SECRET)
    return post("/protocol/openid-connect/token", urllib.parse.urlencode(form), {})["access_token"]


class Handshake(socketserver.StreamRequestHandler):
    timeout = 10  # An exception, from this or from the realm, closes the connection.

    def handle(self):
        if self.rfile.read(2) not in (b"\xfe\x00", b"\xfe\x01"):
            return
        headers = {"Authorization": "Bearer " + server_token(), "Content-Type": "application/json"}
        answer = {"state": None}
        while "state" in answer:
            length, kind, flags, stream, correlation = HEADER.unpack(self.rfile.read(HEADER.size))
            if kind not in FROM_CLIENT or flags or not HEADER.size <= length <= 64 * 1024:
                return
            step = {"frame": FROM_CLIENT[kind], "state": answer["state"],
                    "payload": self.rfile.read(length - HEADER.size).decode(),
                    "peer": self.client_address[0]}
            answer = post("/redwire/handshake", json.dumps(step), headers)
            kind, payload = TO_CLIENT[answer["frame"]], answer["payload"].encode()
            self.wfile.write(
                HEADER.pack(HEADER.size + len(payload), kind, 0, stream, correlation) + payload)
        # A server now serves queries as the identity, while /grants/check upholds answer["grant"].
        print(json.dumps(answer.get("identity") or {"refused": answer["cause"]}), flush=True)


with socketserver.ThreadingTCPServer(("127.0.0.1", int(sys.argv[1])), Handshake) as server:
    print("listening", flush=True)
    server.serve_forever()
