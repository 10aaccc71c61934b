//! A network's identity, as SIB1 states it.

use rasn::prelude::*;
use warning::Plmn;

use crate::rrc::per::{Int, List};

type Digit = Int<0, 9>;

sequences! {
    struct PlmnIdentity {
        mcc: Option<List<Digit, 3, 3>>,
        mnc: List<Digit, 2, 3>,
    }
}

impl From<Plmn> for PlmnIdentity {
    fn from(plmn: Plmn) -> Self {
        let list = |digits: Vec<u8>| digits.into_iter().map(|digit| Int(digit.into())).collect();
        let (mcc, mnc) = plmn.digits();
        Self {
            mcc: Some(List(list(mcc))),
            mnc: List(list(mnc)),
        }
    }
}

impl PlmnIdentity {
    /// `None` without a country code, which only later entries of a list may leave out.
    pub fn plmn(&self) -> Option<Plmn> {
        let digits = |list: &[Digit]| list.iter().map(|digit| digit.0 as u8).collect::<Vec<_>>();
        Plmn::from_digits(&digits(&self.mcc.as_ref()?.0), &digits(&self.mnc.0))
    }
}
