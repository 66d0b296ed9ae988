"""The energy's second derivatives by the nuclei, in hartree per bohr squared."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from pyscf import lib

from .._engine import Array
from .._integrals import numint as on_grid
from .._integrals.auxbasis import auxbasis_size
from .._integrals.fitting import exact_exchange, stored_megabytes
from .._integrals.numint import NumInt, occupied_orbitals
from .._plugin import versions
from .._plugin.hessian import of_atoms, translationally_invariant
from .forces import fitted_interaction
from .levels import coarse_grids
from .objects import coarse_nlcgrids, detached, electrons, features, plain, without_symmetry
from .orbital_hessian import OrbitalHessian
from .plan import megabytes, plan_for
from .semilocal_hessian import semilocal_part
from .solvent import stored_solvent, with_stored_solvent
from .solvent_derivatives import Derivatives

STEP = 0.005  # bohr, of a central difference
WELL_CONVERGED = 5e-6  # the orbital gradient, for differences of forces
ROUGH_GRID = 2  # PySCF's level; on a coarser one, rotating a methyl group changes the energy
_RESPONSE_CONVERGED = 1e-4  # the norm of a residual, which moves no frequency by 0.1 per cm
_KERNEL_ELEMENTS = 100  # at most, of a functional's second derivatives at a point
_ANALYTIC = {"PCM", "X2C", "gCP", "nelec", "irrep_nelec"}


def is_analytic(mf: Any) -> bool:
    """Whether PySCF has the whole Hessian. It has none without a beta electron."""
    if features(mf) - _ANALYTIC or not min(electrons(mf)):
        return False
    has_open_shell = versions.HAS_PURE_UKS_HESSIAN or bool(exact_exchange(mf))
    return not mf.istype("UHF") or (has_open_shell and not mf.do_nlc())


class Hessian:
    """A mixin for PySCF's Hessian. Where that lacks a term, it takes differences of the forces."""

    __name_mixin__ = "TwoLevel"

    def kernel(
        self: Any,
        mo_energy: Any = None,
        mo_coeff: Any = None,
        mo_occ: Any = None,
        atmlst: Any = None,
    ) -> Array:
        self.atmlst = self.atmlst if atmlst is None else atmlst
        if is_analytic(mf := self.base):
            # PySCF adds dispersion and the solvent for all atoms, whatever `atmlst` says.
            all_atoms = lib.temporary_env(self, atmlst=range(self.mol.natm))
            with all_atoms, with_stored_solvent(mf, plan_for(mf, gradients=True).cache):
                blocks = super().kernel(mo_energy, mo_coeff, mo_occ)  # type: ignore[misc]
        else:
            blocks = self._by_differences(mf)
        self.de = of_atoms(blocks, self.atmlst)
        return self.de

    def hess(self, *args: Any, **kwargs: Any) -> Array:
        """PySCF's is another name of its own `kernel`, and so goes round every mixin."""
        return self.kernel(*args, **kwargs)

    def _by_differences(self, mf: Any) -> Array:
        if hasattr(self, "de_solvent"):  # PySCF would add the solvent's part a second time
            raise NotImplementedError("for this Hessian, apply two_level after the solvent")
        tight = detached(mf) if "irrep_nelec" in features(mf) else without_symmetry(mf)
        tight.set(conv_tol=1e-12, conv_tol_grad=WELL_CONVERGED, chkfile=None, verbose=0)
        scanner, mol, start = tight.nuc_grad_method().as_scanner(), tight.mol, mf.mol.atom_coords()

        def gradient(coords: Array) -> Array:
            forces = scanner(mol.copy().set(unit="bohr", verbose=0).set_geom_(coords))[1]
            if not scanner.converged:
                raise RuntimeError("the SCF did not converge for a difference of the forces")
            return forces

        matrix = np.array([difference(gradient, start, x) for x in np.eye(start.size)])
        return ((matrix + matrix.T) / 2).reshape(mol.natm, 3, -1, 3).transpose(0, 2, 1, 3)

    def hess_elec(
        self: Any,
        mo_energy: Any = None,
        mo_coeff: Any = None,
        mo_occ: Any = None,
        atmlst: Any = None,
    ) -> Array:
        """PySCF's, with the plan's fitting and our loops over the grid."""
        mf, plan, n_atoms = self.base, plan_for(self.base, gradients=True), self.mol.natm
        versions.require_forces(fit := plan.fit_for_forces(mf))
        given = {"mo_energy": mo_energy, "mo_coeff": mo_coeff, "mo_occ": mo_occ}
        orbitals = [getattr(mf, name) if x is None else x for name, x in given.items()]
        mf = plain(mf, fit).set(**stored_solvent(mf, plan.cache))
        mf.mo_energy, mf.mo_coeff, mf.mo_occ = orbitals
        theirs = mf.set(_numint=NumInt(mf._numint), nlcgrids=coarse_nlcgrids(mf.nlcgrids)).Hessian()
        theirs.set(
            max_cycle=self.max_cycle, level_shift=self.level_shift, max_memory=_buffer_memory(mf)
        )
        theirs.auxbasis_response = versions.AUXBASIS_RESPONSE
        interaction = fitted_interaction(mf, plan, mf.make_rdm1())
        matrix, actions = semilocal_part(mf)
        theirs.grids = on_grid.weightless_grid(mf.mol)
        if interaction:
            of_fit, on_orbitals = interaction.hessian()
            matrix, actions = matrix + of_fit, [*map(np.add, actions, on_orbitals)]
            theirs.partial_hess_elec = lambda *_: _one_electron_part(theirs)
        h1ao = _fock_derivatives(theirs, actions, has_interaction=bool(interaction))
        # The orbitals' response is most of the work, and needs the least of a grid.
        is_rough = mf.grids.level == ROUGH_GRID and mf._numint._xc_type(mf.xc) != "MGGA"
        response = mf.copy().set(grids=coarse_grids(mf.mol) if is_rough else mf.grids)
        response.conv_tol_cpscf = _RESPONSE_CONVERGED / n_atoms
        fx = _low_rank_response(response, plan.cache) if plan.fitted else None
        mo1, mo_e1 = theirs.copy().set(base=response).solve_mo1(*orbitals, h1ao, fx)
        blocks = theirs.hess_elec(mo1=mo1, mo_e1=mo_e1, h1ao=h1ao)
        blocks += matrix.reshape(n_atoms, 3, -1, 3).transpose(0, 2, 1, 3)
        return of_atoms(translationally_invariant(blocks), atmlst)


def _one_electron_part(hessian: Any) -> Array:
    """Of the core Hamiltonian and the overlap, between different atoms."""
    mf, mol, gradients = hessian.base, hessian.mol, hessian.base.nuc_grad_method()
    dm, weighted = (
        np.reshape(x, (-1, mol.nao, mol.nao)).sum(axis=0)
        for x in (mf.make_rdm1(), gradients.make_rdm1e())
    )
    hcore, ends = hessian.hcore_generator(mol), mol.aoslice_by_atom()[:, 2:]
    overlap = mol.intor("int1e_ipovlpip").reshape(3, 3, mol.nao, -1) * weighted
    blocks = np.zeros((mol.natm, mol.natm, 3, 3))
    for a, b in combinations(range(mol.natm), 2):
        of_overlap = overlap[..., slice(*ends[a]), slice(*ends[b])].sum(axis=(2, 3))
        blocks[a, b] = np.tensordot(hcore(a, b), dm) - 2 * of_overlap
        blocks[b, a] = blocks[a, b].T
    return blocks


def _fock_derivatives(hessian: Any, actions: list[Array], has_interaction: bool) -> Array:
    """PySCF's `make_h1`, with our parts. Those are right only on the occupied orbitals."""
    mf, mol, dm = hessian.base, hessian.mol, hessian.base.make_rdm1()
    duals = [mf.get_ovlp() @ c * len(actions) / 2 for c in occupied_orbitals(dm)]
    h1ao = np.array([x @ dual.T for x, dual in zip(actions, duals, strict=True)])
    h1ao = h1ao.reshape(*dm.shape[:-2], mol.natm, 3, mol.nao, mol.nao)
    if isinstance(solvent := getattr(mf, "with_solvent", None), Derivatives):
        hessian, h1ao = hessian.undo_solvent(), h1ao + solvent.make_h1(dm)
    if has_interaction:
        hcore = mf.nuc_grad_method().hcore_generator(mol)
        return h1ao + [hcore(atom) for atom in range(mol.natm)]
    return h1ao + hessian.make_h1(mf.mo_coeff, mf.mo_occ)


def _low_rank_response(mf: Any, room: float) -> Callable[[Array], Array] | None:
    """PySCF's `gen_vind`, twice as fast. It lacks VV10, and keeps the orbitals on the grid."""
    points = len((mf.grids if mf.grids.coords is not None else mf.grids.build()).weights)
    if mf.do_nlc() or megabytes(points * (4 * sum(electrons(mf)) + _KERNEL_ELEMENTS)) > room:
        return None
    if stored_megabytes(mf.mol, mf.with_df.auxbasis) < room:  # or PySCF computes them each time
        mf.with_df.build()
    hessian = OrbitalHessian(mf, triplet=False, core=np.inf)
    hessian.store_exchange(room)
    orbitals = np.reshape(mf.mo_coeff, (len(hessian.channels), mf.mol.nao, -1))
    sizes = [orbitals.shape[2] * channel.valence.shape[1] for channel in hessian.channels]

    def response(mo1: Array) -> Array:
        parts = np.split(mo1.reshape(-1, sum(sizes)), sizes[:-1], axis=1)
        changes = [
            c @ x.reshape(len(x), c.shape[1], -1) for c, x in zip(orbitals, parts, strict=True)
        ]
        spins = zip(orbitals, hessian.response(changes, single=True), strict=True)
        return np.hstack([(c.T @ v).reshape(len(v), -1) for c, v in spins]).reshape(mo1.shape)

    return response


def _buffer_memory(mf: Any) -> float:
    """The `max_memory` for PySCF's Hessian.

    The fitted one takes five times what it is given, as it overlooks that two blocks of integrals
    live at once, with nine components each. But it asks for room for exact exchange, in PySCF 2.10
    even where there is none.
    """
    if not getattr(mf, "with_df", None):
        return float(mf.max_memory / 2)
    occupied, size = max(electrons(mf)), auxbasis_size(mf.mol, mf.with_df.auxbasis)
    exchange = megabytes(size * occupied * (occupied + mf.mol.nao))
    return float(max(mf.max_memory / 16, 2.6 * exchange))


def difference(gradient: Callable[[Array], Array], coords: Array, direction: Array) -> Array:
    """The Hessian times a direction."""
    length = STEP / np.linalg.norm(direction.reshape(-1, 3), axis=1).max()
    step = length * direction.reshape(-1, 3)
    return (gradient(coords + step) - gradient(coords - step)).ravel() / (2 * length)
