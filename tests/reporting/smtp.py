"""A mail server on loopback that keeps what it is given."""

import email
import email.policy
import socketserver
import threading
from contextlib import contextmanager


class _Session(socketserver.StreamRequestHandler):
    def handle(self):
        server, recipients = self.server, []
        self.reply("220 ready")
        for line in self.rfile:
            command = line.decode().strip()
            verb = command[:4].upper()
            if verb == "RCPT":
                address = command.partition("<")[2].rstrip(">")
                if address in server.unknown:
                    self.reply("550 no such mailbox")
                    continue
                recipients.append(address)
            elif verb == "DATA":
                self.reply("354 go on")
                data = b"".join(line.removeprefix(b".") for line in iter(self.rfile.readline, b".\r\n"))
                server.letters.append(
                    (recipients, email.message_from_bytes(data, policy=email.policy.default))
                )
                if server.on_letter() is False:
                    return  # It has the letter, and never says so.
            elif verb == "QUIT":
                self.reply("221 bye")
                return
            self.reply("250 ok")

    def reply(self, words):
        self.wfile.write(f"{words}\r\n".encode())


@contextmanager
def mail_server(settings):
    """`letters` are (recipients, message). It refuses the addresses in `unknown`."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Session) as server:
        server.daemon_threads = True
        server.letters, server.unknown, server.on_letter = [], set(), lambda: None
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
