;; lift.golog for ERGO, run online. Prints served, wear and the seconds without loading.
;; It has no interface for actions, as ERGO sleeps for 0.1 s after it sends each to one.
(define-fluents floor 0  on '()  seed 1  served 0  wear 0)

(define (next-seed) (modulo (+ (* seed 1103515245) 12345) 2147483648))

;; The calls are kept in rising order, so that the lowest is picked.
(define (with-call n calls)
  (cond ((or (null? calls) (< n (car calls))) (cons n calls))
        ((= n (car calls)) calls)
        (else (cons (car calls) (with-call n (cdr calls))))))

(define-action request
  seed (next-seed)
  on (with-call (modulo (quotient (next-seed) 65536) 64) on))
(define-action up #:prereq (< floor 63)
  floor (+ floor 1)
  wear (modulo (+ (* wear 3) floor) 1048576))
(define-action down #:prereq (> floor 0)
  floor (- floor 1)
  wear (modulo (+ (* wear 5) floor) 1048576))
(define-action (turnoff n) #:prereq (memv n on)
  on (remv n on)
  served (+ served 1))

(define (control calls)
  (:while (< served calls)
    (:act request) (:act request) (:act request) (:act request)
    (:until (null? on)
      (:for-some n on
        (:until (= floor n) (:if (< floor n) (:act up) (:act down)))
        (:act (turnoff n))))))

(define (main calls)
  (ergo-do :nil) ; loads the interpreter
  (define start (current-inexact-milliseconds))
  ;; The fluents are restored when ergo-do returns.
  (ergo-do #:mode 'online (:begin (control (string->number calls)) (:>> (printf "~a ~a\n" served wear))))
  (printf "seconds ~a\n" (/ (- (current-inexact-milliseconds) start) 1000)))
