//! The names that the simulations' flags take.

use crate::cli::flags::flag_values;

flag_values! {
    PacketForm => umts_gsm::geran::PacketForm {
        /// The standard's PACKET APPLICATION INFORMATION, which holds the notification
        Application,
        /// Experimental: a PACKET PAGING REQUEST that sends phones to the paging channel
        Paging,
    }
}

flag_values! {
    Procedure => umts_gsm::utra::Procedure {
        /// Release 8: paging is a trigger, and phones show only the confirmation that follows
        Confirmed,
        /// Today's standard: no security information, and phones show what paging says
        Direct,
    }
}

flag_values! {
    TriggerForm => umts_gsm::utra::TriggerForm {
        /// The standard's warning type, identifier and serial number
        Standard,
        /// Experimental: only the cause, as first proposed
        Cause,
    }
}

flag_values! {
    Serials => simulate::duplicates::Serials {
        /// The cell picks them
        Picked,
        /// Only the message code changes, which the scope-and-update tag leaves out
        MessageCode,
        /// Only the message identifier changes, which both tags leave out
        Identifier,
    }
}

flag_values! {
    Memory => simulate::duplicates::Memory {
        /// One list for all radio technologies, as the standard asks
        Shared,
        /// A list for each
        PerTechnology,
        /// No list: a tag is all that holds a repeat back
        None,
    }
}
