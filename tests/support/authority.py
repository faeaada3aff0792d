"""A plant's own certificate authority."""

import ipaddress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

NOW = datetime.now(UTC)


def _name(text):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])


class Authority:
    def __init__(self, *, may_issue=True):
        self._key = rsa.generate_private_key(65537, 2048)
        self.certificate = self._signed("Plant CA", x509.BasicConstraints(may_issue, None), 365)

    def issue(self, host="127.0.0.1", days=365):
        names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(host))])
        return self._signed("PLC", names, days)

    def save(self, folder):
        (folder / "ca.pem").write_bytes(self.certificate.public_bytes(serialization.Encoding.PEM))

    def revoke(self, certificate, folder):
        entry = x509.RevokedCertificateBuilder(certificate.serial_number, NOW).build()
        listing = (
            x509.CertificateRevocationListBuilder()
            .issuer_name(self.certificate.subject)
            .last_update(NOW)
            .next_update(NOW + timedelta(days=1))
            .add_revoked_certificate(entry)
            .sign(self._key, hashes.SHA256())
        )
        (folder / "ca.crl").write_bytes(listing.public_bytes(serialization.Encoding.DER))

    def _signed(self, subject, extension, days):
        key, serial = self._key.public_key(), x509.random_serial_number()
        return (
            x509.CertificateBuilder(_name("Plant CA"), _name(subject), key, serial)
            .not_valid_before(NOW - timedelta(days=30))
            .not_valid_after(NOW + timedelta(days=days))
            .add_extension(extension, critical=False)
            .sign(self._key, hashes.SHA256())
        )
