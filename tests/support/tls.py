"""Certificates for a broker on loopback."""

import subprocess


def certificate(folder, name, host=None, signer=None):
    """A root, or with a `signer` the certificate of a host. Returns its file; its key is beside."""
    path = folder / f"{name}.pem"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    command += ["-nodes", "-days", "2", "-subj", f"/CN={name}", "-out", path]
    command += ["-keyout", path.with_suffix(".key")]
    if signer:
        command += ["-CA", signer, "-CAkey", signer.with_suffix(".key")]
        command += ["-addext", f"subjectAltName={host}", "-addext", "basicConstraints=CA:FALSE"]
    else:
        command += ["-addext", "keyUsage=keyCertSign"]
    subprocess.run(command, check=True, capture_output=True)
    return path


def serving(path):
    return f"certfile {path}", f"keyfile {path.with_suffix('.key')}"


def logins(folder, user, password):
    """Mosquitto's settings for one user."""
    path = folder / "passwords"
    subprocess.run(["mosquitto_passwd", "-c", "-b", path, user, password], check=True)
    return "allow_anonymous false", f"password_file {path}"
