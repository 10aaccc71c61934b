// OCUDU's PHY as the independent transmitter of crates/nr/src/schedule/tests/ocudu.rs.
//
// It reads a cell and its slots from standard input, one item a line, and writes each slot's samples
// to standard output as cf32, with a resource element of amplitude 1. OCUDU's own code gives the
// SSB's case, CORESET 0, the DCI's bits, the time row, the DM-RS and the size of a block.
//
//   cell BAND MU PRB PCI CENTRE_HZ FFT OFFSET_TO_POINT_A K_SSB CORESET0_INDEX
//   slot SFN SLOT
//   ssb INDEX MIB
//   page LEVEL CCE SYMBOL BITS
//   block IS_MESSAGE LEVEL CCE SYMBOL FIRST_VRB VRBS INTERLEAVED ROW MCS RV HEX
//   end

#include <cstdio>
#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "lib/scheduler/support/pdsch/pdsch_default_time_allocation.h"
#include "lib/scheduler/support/pdsch/pdsch_dmrs_symbol_mask.h"
#include "ocudu/phy/lower/modulation/modulation_factories.h"
#include "ocudu/phy/support/resource_grid.h"
#include "ocudu/phy/support/support_factories.h"
#include "ocudu/phy/upper/channel_processors/pdcch/factories.h"
#include "ocudu/phy/upper/channel_processors/pdsch/factories.h"
#include "ocudu/phy/upper/channel_processors/ssb/factories.h"
#include "ocudu/ran/band_helper.h"
#include "ocudu/ran/pdcch/dci_packing.h"
#include "ocudu/ran/pdcch/pdcch_type0_css_coreset_config.h"
#include "ocudu/ran/pdsch/pdsch_mcs.h"
#include "ocudu/ran/precoding/precoding_codebooks.h"
#include "ocudu/ran/resource_allocation/resource_allocation_frequency.h"
#include "ocudu/ran/sch/sch_constants.h"
#include "ocudu/ran/sch/tbs_calculator.h"
#include "ocudu/ran/ssb/ssb_mapping.h"

using namespace ocudu;

namespace {

template <typename T = unsigned> T next() {
    T value{};
    if (!(std::cin >> value)) {
        throw std::runtime_error("a line is cut short");
    }
    return value;
}

std::vector<uint8_t> next_octets() {
    const auto digits = next<std::string>();
    std::vector<uint8_t> octets;
    for (size_t at = 0; at < digits.size(); at += 2) {
        octets.push_back(std::stoi(digits.substr(at, 2), nullptr, 16));
    }
    return octets;
}

// The fields are read in the order in which they stand.
struct Cell {
    nr_band band = static_cast<nr_band>(next());
    subcarrier_spacing spacing = to_subcarrier_spacing(next());
    unsigned prb = next();
    pci_t pci = next<pci_t>();
    double centre_hz = next<double>();
    unsigned fft_len = next();
    unsigned offset_to_point_a = next();
    unsigned k_ssb = next();
    pdcch_type0_css_coreset_description coreset =
        pdcch_type0_css_coreset_get(band, spacing, spacing, next(), k_ssb);
    unsigned first_crb = (offset_to_point_a >> to_numerology_value(spacing)) - coreset.offset;
};

struct Place {
    unsigned level = next();
    unsigned first_cce = next();
    unsigned first_symbol = next();
};

class Peer : pdsch_processor_notifier {
  public:
    Peer() {
        const auto crc = create_crc_calculator_factory_sw("lut");
        const auto gold = create_pseudo_random_generator_sw_factory();
        const auto polar = create_polar_factory_sw();
        const auto qam = create_modulation_mapper_factory();
        const auto mapper =
            create_resource_grid_mapper_factory(create_channel_precoder_factory("generic"));
        ssb_processor_factory_sw_configuration ssb_parts{
            create_pbch_encoder_factory_sw(crc, gold, polar),
            create_pbch_modulator_factory_sw(qam, gold), create_dmrs_pbch_processor_factory_sw(gold),
            create_pss_processor_factory_sw(), create_sss_processor_factory_sw()};
        ssb = create_ssb_processor_factory_sw(ssb_parts)->create();
        pdcch =
            create_pdcch_processor_factory_sw(create_pdcch_encoder_factory_sw(crc, polar),
                                              create_pdcch_modulator_factory_sw(qam, gold, mapper),
                                              create_dmrs_pdcch_processor_factory_sw(gold, mapper))
                ->create();
        pdsch_encoder_factory_sw_configuration coding{create_ldpc_encoder_factory_sw("generic"),
                                                      create_ldpc_rate_matcher_factory_sw(),
                                                      create_ldpc_segmenter_tx_factory_sw(crc)};
        pdsch = create_pdsch_processor_factory_sw(
                    create_pdsch_encoder_factory_sw(coding),
                    create_pdsch_modulator_factory_sw(qam, gold, mapper),
                    create_dmrs_pdsch_processor_factory_sw(gold, mapper),
                    create_ptrs_pdsch_generator_generic_factory(gold, mapper))
                    ->create();
        ofdm_factory_generic_configuration transform{create_dft_processor_factory_generic()};
        ofdm = create_ofdm_modulator_factory_generic(transform)->create_ofdm_slot_modulator(
            {to_numerology_value(cell.spacing), cell.prb, cell.fft_len, cyclic_prefix::NORMAL, 1.0F,
             cell.centre_hz});
        grid = create_resource_grid_factory()->create(1, 14, 12 * cell.prb);
    }

    void start_slot() {
        const unsigned sfn = next();
        slot = slot_point(cell.spacing, sfn, next());
        grid->set_all_zero();
    }

    void put_ssb() {
        ssb_processor::pdu_t pdu{};
        pdu.slot = slot;
        pdu.phys_cell_id = cell.pci;
        pdu.beta_pss = ssb_pss_to_sss_epre::dB_0;
        pdu.ssb_idx = next();
        pdu.L_max =
            ssb_get_L_max(cell.spacing, band_helper::freq_to_nr_arfcn(cell.centre_hz), cell.band);
        pdu.common_scs = cell.spacing;
        pdu.subcarrier_offset = cell.k_ssb;
        pdu.offset_to_pointA = cell.offset_to_point_a;
        pdu.pattern_case = band_helper::get_ssb_pattern(cell.band, cell.spacing);
        const auto mib = next_octets();
        for (size_t bit = 0; bit < pdu.mib_payload.size(); ++bit) {
            pdu.mib_payload.at(bit) = (mib.at(bit / 8) >> (7 - bit % 8)) & 1;
        }
        pdu.ports = {0};
        ssb->process(grid->get_writer(), pdu);
    }

    void put_page() {
        const Place place;
        dci_1_0_p_rnti_configuration dci{};
        dci.N_rb_dl_bwp = cell.coreset.nof_rb_coreset;
        dci.short_messages_indicator = dci_1_0_p_rnti_configuration::payload_info::short_messages;
        dci.short_messages = next();
        put_dci(rnti_t::P_RNTI, place, dci_1_0_p_rnti_pack(dci));
    }

    void put_block() {
        const unsigned width = cell.coreset.nof_rb_coreset;
        dci_1_0_si_rnti_configuration dci{};
        dci.N_rb_dl_bwp = width;
        dci.system_information_indicator = next();
        const Place place;
        const ra_frequency_type1_configuration vrbs{width, next(), next()};
        dci.frequency_resource = ra_frequency_type1_get_riv(vrbs);
        dci.interleaved_vrb_prb_mapping = next() == 1;
        dci.time_resource = next();
        dci.modulation_coding_scheme = next();
        dci.redundancy_version = next();
        put_dci(rnti_t::SI_RNTI, place, dci_1_0_si_rnti_pack(dci));

        const auto symbols = pdsch_default_time_allocation_default_A_get(
                                 cyclic_prefix::NORMAL, dci.time_resource, dmrs_typeA_position::pos2)
                                 .symbols;
        pdsch_processor::pdu_t pdu{};
        pdu.slot = slot;
        pdu.rnti = rnti_t::SI_RNTI;
        pdu.cp = cyclic_prefix::NORMAL;
        pdu.codewords.push_back(
            {modulation_scheme::QPSK, dci.redundancy_version, ldpc_base_graph_type::BG2});
        pdu.n_id = pdu.scrambling_id = cell.pci;
        pdu.dmrs = dmrs_config_type::type1;
        pdu.dmrs_symbol_mask = pdsch_dmrs_symbol_mask_mapping_type_A_single_get(
            {dmrs_typeA_position::pos2, dmrs_additional_positions::pos2, symbols.stop(), false,
             false});
        pdu.nof_cdm_groups_without_data = 2;
        pdu.start_symbol_index = symbols.start();
        pdu.nof_symbols = symbols.length();
        pdu.tbs_lbrm = tbs_lbrm_default;
        pdu.ratio_pdsch_dmrs_to_sss_dB = -3.0103F;
        pdu.precoding = precoding_configuration::make_wideband(make_single_port());
        // CORESET 0 is the initial bandwidth part of an idle phone.
        pdu.bwp_start_rb = cell.first_crb;
        pdu.bwp_size_rb = width;
        const bool is_sib1 = dci.system_information_indicator == 0;
        pdu.ref_point = is_sib1 ? pdsch_processor::pdu_t::PRB0 : pdsch_processor::pdu_t::CRB0;
        auto mapping = vrb_to_prb::create_non_interleaved_common_ss(0);
        if (dci.interleaved_vrb_prb_mapping) {
            mapping = is_sib1 ? vrb_to_prb::create_interleaved_coreset0(0, width)
                              : vrb_to_prb::create_interleaved_common_ss(0, cell.first_crb, width);
        }
        pdu.freq_alloc = rb_allocation::make_type1(vrbs.start_vrb, vrbs.length_vrb, mapping);

        const auto octets = next_octets();
        const auto size = tbs_calculator_calculate(
            {pdu.nof_symbols, 12 * static_cast<unsigned>(pdu.dmrs_symbol_mask.count()), 0,
             pdsch_mcs_get_config(pdsch_mcs_table::qam64, dci.modulation_coding_scheme), 1, 0,
             vrbs.length_vrb});
        if (size.value() != octets.size()) {
            throw std::runtime_error("a block has another size than its grant gives");
        }
        pdsch->process(grid->get_writer(), *this, {shared_transport_block(octets)}, pdu);
    }

    void end_slot() {
        std::vector<cf_t> samples(ofdm->get_slot_size(slot.subframe_slot_index()));
        ofdm->modulate(samples, grid->get_reader(), 0, slot.subframe_slot_index());
        if (std::fwrite(samples.data(), sizeof(cf_t), samples.size(), stdout) != samples.size()) {
            throw std::runtime_error("the samples cannot be written");
        }
    }

  private:
    void put_dci(rnti_t rnti, const Place &place, const dci_payload &payload) {
        pdcch_processor::pdu_t pdu{};
        pdu.slot = slot;
        pdu.cp = cyclic_prefix::NORMAL;
        pdu.coreset.bwp_start_rb = cell.first_crb;
        pdu.coreset.bwp_size_rb = cell.coreset.nof_rb_coreset;
        pdu.coreset.start_symbol_index = place.first_symbol;
        pdu.coreset.duration = cell.coreset.nof_symb_coreset;
        pdu.coreset.frequency_resources = ~freq_resource_bitmap(cell.coreset.nof_rb_coreset / 6);
        pdu.coreset.cce_to_reg_mapping = pdcch_processor::cce_to_reg_mapping_type::CORESET0;
        pdu.coreset.shift_index = cell.pci;
        pdu.dci.rnti = rnti;
        pdu.dci.n_id_pdcch_dmrs = pdu.dci.n_id_pdcch_data = cell.pci;
        pdu.dci.cce_index = place.first_cce;
        pdu.dci.dci_aggregation_level = static_cast<aggregation_level>(log2_ceil(place.level));
        for (size_t bit = 0; bit < payload.size(); ++bit) {
            pdu.dci.payload.push_back(payload.test(bit) ? 1 : 0);
        }
        pdu.dci.precoding = precoding_configuration::make_wideband(make_single_port());
        pdcch->process(grid->get_writer(), pdu);
    }

    void on_finish_processing() override {}

    Cell cell;
    slot_point slot;
    std::unique_ptr<ssb_processor> ssb;
    std::unique_ptr<pdcch_processor> pdcch;
    std::unique_ptr<pdsch_processor> pdsch;
    std::unique_ptr<ofdm_slot_modulator> ofdm;
    std::unique_ptr<resource_grid> grid;
};

} // namespace

int main() try {
    next<std::string>();
    Peer peer;
    for (std::string word; std::cin >> word;) {
        if (word == "slot") {
            peer.start_slot();
        } else if (word == "ssb") {
            peer.put_ssb();
        } else if (word == "page") {
            peer.put_page();
        } else if (word == "block") {
            peer.put_block();
        } else {
            peer.end_slot();
        }
    }
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
