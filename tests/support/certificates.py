"""A private certificate authority, made afresh for each test."""
import subprocess


class Authority:
    def __init__(self, folder, name="authority"):
        self.folder = folder
        self.certificate, self.key = self._make(name, "-addext", "keyUsage=critical,keyCertSign,cRLSign")

    def _make(self, name, *words):
        certificate, key = self.folder / f"{name}.crt", self.folder / f"{name}.key"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                        "-subj", f"/CN={name}", "-days", "2", "-out", certificate, "-keyout", key, *words],
                       check=True, capture_output=True)
        return certificate, key

    def issue(self, name, subject="IP:127.0.0.1"):
        """Returns the settings that name the pair."""
        certificate, key = self._make(name, "-CA", self.certificate, "-CAkey", self.key, "-addext",
                                      f"subjectAltName={subject}", "-addext", "basicConstraints=CA:FALSE")
        return {"certificate": certificate, "private_key": key}
