//! The codecs against PDUs that others made. tests/s1ap/ has the procedures.

use super::*;
use crate::area::{NodeKind, ReportedCell};
use crate::wire::{Fault, Incoming, Message, Outgoing};
use ::warning::Plmn;
use testing::shared;

fn read<M: Incoming<RanIes>>(rat: Rat, octets: &[u8]) -> Result<M, Fault> {
    let ran = rat.dialect();
    Ok(ran.read(&ran.decode(octets)?)?.message)
}

fn again<M>(rat: Rat, octets: &[u8]) -> Result<Vec<u8>, Fault>
where
    M: Incoming<RanIes> + Outgoing<RanIes>,
{
    Ok(rat.dialect().encode(&read::<M>(rat, octets)?).unwrap())
}

/// The message, which must encode to the same octets.
fn exactly<M: Incoming<RanIes> + Outgoing<RanIes>>(rat: Rat, text: &str) -> M {
    let octets = hex::decode(text).unwrap();
    assert_eq!(hex::encode(again::<M>(rat, &octets).unwrap()), text);
    read(rat, &octets).unwrap()
}

fn decode_and_encode(octets: &[u8]) -> Result<Vec<u8>, Fault> {
    match Rat::Lte.dialect().decode(octets)?.message {
        SetupRequest::TYPE => again::<SetupRequest>(Rat::Lte, octets),
        SetupResponse::TYPE => again::<SetupResponse>(Rat::Lte, octets),
        WriteReplaceRequest::TYPE => again::<WriteReplaceRequest>(Rat::Lte, octets),
        WriteReplaceResponse::TYPE => again::<WriteReplaceResponse>(Rat::Lte, octets),
        other => panic!("no vector is a {other:?}"),
    }
}

#[test]
fn public_s1ap_vectors_decode_and_encode_to_the_same_octets() {
    let Some(path) = shared("vectors/s1ap.json") else {
        return;
    };
    let file: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let vectors = file["vectors"].as_array().unwrap();
    assert!(vectors.len() >= 9);
    for vector in vectors {
        let name = vector["name"].as_str().unwrap();
        let octets = hex::decode(vector["hex"].as_str().unwrap()).unwrap();
        if name.ends_with("bad_concurrent_ie") {
            assert_eq!(decode_and_encode(&octets), Err(Fault::UndecodableIe(142)));
        } else if name.ends_with("repaired") {
            // Its IEs are out of order, and ours are not.
            let s1ap = Rat::Lte.dialect();
            let received = s1ap.read(&s1ap.decode(&octets).unwrap()).unwrap();
            let request: WriteReplaceRequest = received.message;
            assert_eq!(received.out_of_order, Some(114));
            assert_eq!(
                (request.key.message_id.0, request.key.serial.0),
                (0x111c, 0x7000)
            );
            assert_eq!(
                (request.period_s, request.broadcasts, request.concurrent),
                (5, 10, true)
            );
            assert_eq!(request.contents.unwrap().0[..], octets[30..114]);
        } else {
            assert_eq!(decode_and_encode(&octets), Ok(octets), "{name}");
        }
    }
}

#[test]
fn a_primary_notification_is_read_as_pycrate_wrote_it_in_either_protocol() {
    let s1ap = "00240021000005006f00021100007000023000007200020000007300020001007440020180";
    let ngap = "00330021000005002300021100005f00023000005700020000002f00020001007d40020180";
    let request: WriteReplaceRequest = exactly(Rat::Lte, s1ap);
    assert_eq!(exactly::<WriteReplaceRequest>(Rat::Nr, ngap), request);
    assert_eq!(
        (request.key.message_id.0, request.key.serial.0),
        (0x1100, 0x3000)
    );
    assert_eq!(
        (request.warning_type, request.period_s, request.broadcasts),
        (Some(0x0180), 0, 1)
    );
}

#[test]
fn ngap_vectors_are_read_as_pycrate_wrote_them() {
    let (rat, plmn) = (Rat::Nr, Plmn::TEST.into());
    let response: WriteReplaceResponse = exactly(
        rat,
        "2033001f000003002300021100005f00023000000d400c6000000000f11000066c0000",
    );
    let (id, broadcasts) = (0x66c000, 0);
    let cgi = Cgi { rat, id, plmn };
    let cells = vec![ReportedCell { cgi, broadcasts }];
    assert_eq!(response.report, Some(Report::Cells(cells)));

    let stop: StopRequest = exactly(rat, "0020000f000002002300021100005f00023000");
    assert_eq!((stop.key, stop.all), (response.key, false));

    let setup: SetupRequest = exactly(
        rat,
        "00150025000003001b00080000f1100000066c0066000d00000000070000f110000000080015400100",
    );
    let node = setup.node.unwrap();
    assert_eq!((node.kind, node.id, node.bits), (NodeKind::Gnb, 411, 22));
    assert_eq!(node, NodeId::of(cgi, 22));
    assert!(setup.tracking_areas().eq([Tai { code: 7, plmn }]));
    assert_eq!(setup.paging, Some(PagingDrx::V32));
}
