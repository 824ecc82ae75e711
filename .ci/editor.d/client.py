"""A small client of rust-analyzer, with one open file."""
import html
import itertools
import json
import os
import queue
import re
import subprocess
import threading
import time

PATIENCE = 300
# The server was still busy with an earlier edit.
TRY_AGAIN = (-32801, -32802)
KEYWORD, SNIPPET = 14, 15


def install(home):
    """Unpacks the packages, so that Debian's Rust does not come ahead of rustup's."""
    usr = home / "root/usr"
    if not (usr / "bin/rust-analyzer").exists():
        run = lambda *command: subprocess.run(command, cwd=home, check=True, stdout=subprocess.PIPE, text=True).stdout
        run(*(["sudo"] if os.geteuid() else []), "apt-get", "update")
        needed = run("apt-cache", "depends", "--recurse", "--important", "rust-web-analyzer").split("\n")
        libraries = {name for name in needed if name.startswith(("libstd-rust-web-1", "libllvm"))}
        run("apt-get", "download", "rust-web-analyzer", "rust-web-src", *libraries)
        for package in list(home.glob("*.deb")):
            run("dpkg", "--extract", package, "root")
            package.unlink()
    return usr


class Editor:
    def __init__(self, project, text):
        home = project / "target/editor"
        crate = home / "probed"
        (crate / "src").mkdir(parents=True, exist_ok=True)
        (crate / "src/main.rs").write_text(text)
        (crate / "Cargo.toml").write_text(
            f'[package]\nname = "probed"\nedition = "2024"\n\n[workspace]\n\n'
            f'[dependencies]\nmonitor-rt = {{ path = "{project}/monitor-rt" }}\n'
        )
        # The editor must not be calm about code that the compiler refuses.
        subprocess.run(["cargo", "check", "--quiet"], cwd=crate, check=True)
        usr = install(home)
        self.server = subprocess.Popen(
            [usr / "bin/rust-analyzer"],
            cwd=crate,
            env={**os.environ, "LD_LIBRARY_PATH": ":".join(map(str, usr.glob("lib/*-linux-gnu")))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.crate, self.library = crate, next(usr.glob("src/rustc-*/library"))
        self.document, self.text = {"uri": (crate / "src/main.rs").as_uri()}, text
        self.messages, self.numbers = queue.Queue(), itertools.count(1)
        threading.Thread(target=self.read, daemon=True).start()

    def __enter__(self):
        self.request(
            "initialize",
            rootUri=self.crate.as_uri(),
            capabilities={"experimental": {"serverStatusNotification": True}, "textDocument": {"diagnostic": {}}},
            initializationOptions={
                "cachePriming": {"enable": False},
                "cargo": {"sysrootSrc": str(self.library)},
                "checkOnSave": False,
                "diagnostics": {"experimental": {"enable": True}},
            },
        )
        self.notify("initialized")
        self.notify("textDocument/didOpen", textDocument={**self.document, "languageId": "rust", "version": 0, "text": self.text})
        self.receive(lambda message: message.get("params", {}).get("quiescent"))
        return self

    def __exit__(self, *_):
        self.server.kill()

    def read(self):
        stream = self.server.stdout
        while header := stream.readline():
            while stream.readline().strip():
                pass
            self.messages.put(json.loads(stream.read(int(header.split(b":")[1]))))

    def receive(self, is_wanted):
        return next(filter(is_wanted, iter(lambda: self.messages.get(timeout=PATIENCE), None)))

    def write(self, message):
        content = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(f"Content-Length: {len(content)}\r\n\r\n".encode() + content)
        self.server.stdin.flush()

    def notify(self, method, **params):
        self.write({"method": method, "params": params})

    def request(self, method, **params):
        deadline = time.monotonic() + PATIENCE
        while True:
            number = next(self.numbers)
            self.write({"id": number, "method": method, "params": params})
            reply = self.receive(lambda message: message.get("id") == number and "method" not in message)
            if "error" not in reply:
                return reply.get("result")
            if reply["error"]["code"] not in TRY_AGAIN or time.monotonic() > deadline:
                print(f"{method}: {reply['error']['message']}")
                return None
            time.sleep(0.2)

    def offset(self, position):
        return sum(len(line) + 1 for line in self.text.split("\n")[: position["line"]]) + position["character"]

    def edit(self, text, offset):
        """Replaces the file's text, and returns the parameters that point at `offset`."""
        self.text = text
        version = {**self.document, "version": next(self.numbers)}
        self.notify("textDocument/didChange", textDocument=version, contentChanges=[{"text": text}])
        lines = text[:offset].split("\n")
        return {"textDocument": self.document, "position": {"line": len(lines) - 1, "character": len(lines[-1])}}

    def errors(self):
        found = self.request("textDocument/diagnostic", textDocument=self.document)["items"]
        return [(one["range"]["start"]["line"], one["message"]) for one in found if one["severity"] == 1]

    def completions(self, cursor):
        """The names on offer, but for those of traits, whose labels go on to name the trait."""
        items = (self.request("textDocument/completion", **cursor) or {}).get("items", [])
        return {item["label"] for item in items if item["kind"] not in (KEYWORD, SNIPPET) and " " not in item["label"]}

    def definitions(self, cursor):
        """The offset of each, or `None` if it is in another file."""
        targets = self.request("textDocument/definition", **cursor) or []
        return [self.offset(to["range"]["start"]) if to["uri"] == self.document["uri"] else None for to in targets]

    def hover(self, cursor):
        return (self.request("textDocument/hover", **cursor) or {}).get("contents", {}).get("value", "")

    def rename(self, cursor, name):
        """The text after the renaming."""
        result = self.request("textDocument/rename", newName=name, **cursor) or {}
        edits = result.get("changes", {}).get(self.document["uri"], [])
        edits += [edit for change in result.get("documentChanges", []) for edit in change["edits"]]
        spans = [(self.offset(e["range"]["start"]), self.offset(e["range"]["end"]), e["newText"]) for e in edits]
        text = self.text
        for start, end, new in sorted(spans, reverse=True):
            text = text[:start] + new + text[end:]
        return text

    def rustdoc(self, page):
        """The text of a page of the documentation of the file as it was at first."""
        subprocess.run(["cargo", "doc", "--quiet", "--no-deps", "--target-dir", "target"], cwd=self.crate, check=True)
        return html.unescape(re.sub("<[^>]*>", "", (self.crate / "target/doc/probed" / page).read_text()))
