import socket

import pytest

from core.errors import InputError
from drivers.gnss.ntrip import Caster
from hardware_sim.caster import FRAME, casting
from hardware_sim.ports import listening


@pytest.mark.parametrize("version", [1, 2])
def test_both_versions_give_only_the_corrections(version, monkeypatch):
    monkeypatch.setenv("AEROLOBE_NTRIP_PASSWORD", "p@ss:1")
    with casting("crew:p@ss:1", version) as caster:
        with Caster(caster.url.replace("//", "//crew@")) as client:
            data = b""
            while len(data) < 2 * len(FRAME):
                data += client.read()[0]
        assert data.startswith(2 * FRAME)
        with pytest.raises(OSError, match="no such mountpoint"), Caster(caster.url + "X"):
            pass
        with pytest.raises(PermissionError, match="login"), Caster(caster.url.replace("//", "//crew:wrong@")):
            pass


def test_chunks_in_pieces_and_the_end_of_the_stream():
    def serve(client):
        client.recv(4096)
        for byte in b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3;x=1\r\n\r\n\xd3\r\n1\r\nb\r\n0\r\n\r\n":
            client.send(bytes([byte]))
        client.shutdown(socket.SHUT_WR)

    data = b""
    with (
        listening(serve) as (port, _),
        Caster(f"ntrip://127.0.0.1:{port}/A") as client,
        pytest.raises(OSError, match="ended"),
    ):
        while True:
            data += client.read()[0]
    assert data == b"\r\n\xd3b"


@pytest.mark.parametrize(
    "url", ["http://a:secret@127.0.0.1/M", "ntrip://a:secret@127.0.0.1", "ntrip://a:secret/x@127.0.0.1/M"]
)
def test_a_bad_address_is_refused_without_its_password(url):
    with pytest.raises(InputError, match="MOUNTPOINT") as refusal:
        Caster(url)
    assert "secret" not in str(refusal.value)
